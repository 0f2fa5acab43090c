import gc

from numba.core.dispatcher import Dispatcher

import curemodel as cm
from curemodel.model.warm_up import warm_up
from curemodel.report.whole.document import document
from tests.cohorts import simulated


def _signatures():
    kernels = [x for x in gc.get_objects() if issubclass(type(x), Dispatcher)]
    return {(x.py_func.__qualname__, signature) for x in kernels for signature in x.signatures}


def test_nothing_is_left_to_compile_after_the_warm_up():
    warm_up()
    before = _signatures()
    for model in (cm.Model(link="probit", terms={"tau": ["arm"]}), cm.Model("joe", truncate_quantile=0.99)):
        document(cm.analyse(simulated(), model, checks=["profile", "goodness"], replicates=10, workers=1))
    assert len(before) > 15 and _signatures() == before
