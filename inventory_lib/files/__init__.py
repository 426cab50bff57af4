"""Read and write files, without any knowledge of the inventory.

`reading` turns a CSV file or workbook into validated columns. `writing` changes files all at once or not at all.
"""
