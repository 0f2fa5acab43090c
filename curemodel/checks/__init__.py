"""One module for each check of a model, whose `CHECK` is the whole record: see `analysis/check_list.py`."""
