"""The parts of `pviring bench` beyond the counts in bench.py."""
