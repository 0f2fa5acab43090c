from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg

from curemodel.server.polls import WithoutStalePolls
from tests.server.loops import run_apart

STARTED = ForwardMsg(new_session={})
FINISHED = ForwardMsg(script_finished=ForwardMsg.FINISHED_SUCCESSFULLY)
CUT_SHORT = ForwardMsg(script_finished=ForwardMsg.FINISHED_EARLY_FOR_RERUN)


def on(page):
    return ForwardMsg(navigation={"page_script_hash": page})


def test_a_poll_reaches_streamlit_only_between_runs_and_from_the_present_page():
    passed = []

    async def browser():
        return {"bytes": next(requests).SerializeToString()}

    async def ignore(message):
        pass

    async def streamlit(scope, receive, send):
        nonlocal requests
        for sent, page in (
            ([STARTED, on("model"), FINISHED], "model"),
            ([STARTED], "model"),
            ([CUT_SHORT], "model"),
            ([STARTED, on("results"), FINISHED], "model"),
            ([], "results"),
        ):
            for message in sent:
                await send({"bytes": message.SerializeToString()})
            poll = {"is_auto_rerun": True, "fragment_id": "progress", "page_script_hash": page}
            requests = iter([BackMsg(rerun_script=poll), BackMsg(app_heartbeat=True)])
            passed.append(BackMsg.FromString((await receive())["bytes"]).rerun_script.is_auto_rerun)

    requests = None
    run_apart(WithoutStalePolls(streamlit)({}, browser, ignore))
    assert passed == [True, False, False, False, True]
