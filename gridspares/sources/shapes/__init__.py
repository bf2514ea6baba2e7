"""Sources whose rows are not plain records.

`selection` leaves rows out, `intervals` reads a day to a row, `status_changes` pairs downs with ups, and
`listings` merges an outage's snapshots. `station_rows` makes units and spares of a row's counts, with
`station_totals` and `subtotals`. `ids` numbers units that have no id and finds rows that only share one,
`placeholders` empties a system's defaults, and `demand` turns a sign.
"""
