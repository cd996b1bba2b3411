"""One row in plain floats, since NumPy costs more for a call than a row's arithmetic does.

It takes its tables from the graph. It answers only a row of which there is nothing to remark: any other gives way to
the array path, so that messages have one source.
"""
