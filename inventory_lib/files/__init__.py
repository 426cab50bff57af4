"""Files, without any knowledge of the inventory: `reading` turns a table into cells, and `writing` loses nothing."""
