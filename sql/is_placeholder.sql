-- Whether an order number or a serial is what people write for none.
CREATE OR REPLACE TEMP MACRO is_placeholder(text) AS regexp_full_match(
    regexp_replace(lower(text), '[^\pL\pN]', '', 'g'),
    '|0+|xx+|unk|unkn|unknown|notknown|none|nil|na|tba|tbc|tbd|missing|illegible|unreadable|not(available|recorded|read)|'
    'no(serial|sn|number|order|wo)|nsn|unbekannt|inconnu'
)
