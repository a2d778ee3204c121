"""Records of the public databases that hold one recording, or one person, under several names.

experiments/twins/run.py found most of them by their signals. QTDB's are one man's, by the records' own headers.
"""

_GROUPS = (
    *("1485 2885", "1522 1565 1954", "1584 1998", "2174 2556", "2327 2850", "2469 2639"),  # Challenge 2014
    *("a186s f190s", "a442s a446s", "f450s v448s"),  # Challenge 2015
    "2362692 2367143",  # Challenge 2011
    "A01925 A03717",  # Challenge 2017
    *("sele0121 sele0122", "sele0124 sele0126", "sele0129 sele0133"),  # QTDB
    # CPSC 2019 has many more, but its split keeps those together.
    *("data_00526 data_01131 data_01193 data_01521", "data_00558 data_01503 data_01541"),
    *("data_00181 data_01684", "data_00220 data_00504"),
)
_FIRST_NAMES = {name: group.split()[0] for group in _GROUPS for name in group.split()}


def person(record: str) -> str:
    """The same name for a record and its twins."""
    return _FIRST_NAMES.get(record, record)
