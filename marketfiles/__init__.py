"""Prices and meter readings, as markets publish and people save them. Start at `read.py`."""
