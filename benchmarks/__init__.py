"""Speed, measured beside SciPy in the same run: ./run python -m benchmarks"""
