"""The SQL benchmarks (`make bench`) and the demo (`make demo`).

records, workloads   what is matched
listings, flats      flats to let, and an application's saved searches for them
columns, cells       reading a table as people export one
cluster, database    where it runs
baseline             building another revision, to run there too
boxes                the tables of a workload, and the SQL that fast_match is compared with
runner, variants     running a benchmark on boxes, or on another kind of subscription
scratch              where a benchmark may write
measure, report      timing, checking answers and printing
benchmarks/          one module a benchmark, found by its file name
"""
