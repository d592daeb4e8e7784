-- A time as a number of days. A date alone, be it held as the start of its day or as the end, is the end.
(time) AS epoch_us(time) / 86400e6 + (time::TIME = TIME '00:00')::INTEGER
