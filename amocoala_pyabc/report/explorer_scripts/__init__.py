"""The scripts of the interactive history, which `explorer.py` joins into one."""
