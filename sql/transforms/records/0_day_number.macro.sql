-- A time as a number of days. A date alone, be it held as the start of its day or as the end, is the end.
(stamp) AS epoch_us(stamp) / 86400e6 + (stamp::TIME = TIME '00:00')::INTEGER
