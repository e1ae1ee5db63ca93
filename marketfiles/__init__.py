"""Price files as markets publish them and as people save them. Start at `read.py`."""
