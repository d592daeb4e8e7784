"""The signs, codes and names of currencies."""

import re

_CODES = """
    USD EUR GBP JPY INR CNY RMB AUD CAD NZD SGD HKD TWD CHF SEK NOK DKK ISK PLN CZK HUF RON BGN RSD TRY UAH RUB KZT ILS
    AED SAR QAR KWD BHD OMR EGP ZAR NGN KES GHS MAD XOF BRL MXN ARS CLP COP PEN KRW IDR MYR PHP THB VND PKR BDT LKR"""
_SPELLINGS = {
    "USD": "us$ u$s dollar dollars",
    "EUR": "\u20ac euro euros",
    "GBP": "\u00a3 sterling",
    "JPY": "yen \u5186",
    "INR": "\u20b9 rs rupee rupees",
    "CNY": "rmb yuan \u5143",
    "AUD": "a$ au$",
    "CAD": "c$ ca$ can$",
    "NZD": "nz$",
    "SGD": "s$",
    "HKD": "hk$",
    "BRL": "r$",
    "MXN": "mx$",
    "CHF": "fr sfr",
    "PLN": "z\u0142 zl",
    "CZK": "k\u010d",
    "TRY": "\u20ba",
    "RUB": "\u20bd",
    "ILS": "\u20aa",
    "KRW": "\u20a9",
    "NGN": "\u20a6",
    "PHP": "\u20b1",
    "IDR": "rp",
    "MYR": "rm",
    "ZAR": "r",
}
SHARED_SIGNS = {"$": "USD", "\u00a5": "JPY", "kr": "kr"}
"""Several countries write these. Each has the currency that it stands for where nothing else names one."""
_CURRENCY_OF = {code.lower(): code for code in _CODES.split()}
_CURRENCY_OF |= {spelling: code for code, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_CURRENCY_OF |= {sign: sign for sign in SHARED_SIGNS}
_NAMES = {"USD": "dollars (USD, $)", "EUR": "euros (EUR, \u20ac)", "GBP": "sterling (GBP, \u00a3)"}
CODE_LETTERS = 3
"""The length of a currency's code."""


def currency_of(text: str) -> str | None:
    """Returns the code of the currency that the text names, or a shared sign. `USD $` is USD."""
    text = text.strip().rstrip(".").casefold()
    code = text.strip("$\u00a5 ")
    return _CURRENCY_OF.get(text) or (_CURRENCY_OF.get(code) if code.isalpha() else None)


def currency_in(header: str) -> str | None:
    """Returns the currency that a header names. A short word is a code only in capitals: "try" and "pen" are not."""
    words = re.findall(r"[A-Za-z]{0,3}\$|[^\W\d_]+|[^\w\s]", header)
    plain = filter(_could_name_a_currency, words)
    commonest = (word for word in words if word.upper() in _NAMES)
    return next(filter(None, map(currency_of, [*commonest, *plain])), None)


def _could_name_a_currency(word: str) -> bool:
    return not word.isalpha() or len(word) > CODE_LETTERS or (len(word) == CODE_LETTERS and word.isupper())


def code_of(text: str) -> str:
    """Returns the one spelling of a currency. One that is not known keeps its own, in capitals."""
    currency = currency_of(text) or text.upper()
    return SHARED_SIGNS.get(currency, currency)


def currency_name(code: str) -> str:
    return _NAMES.get(code, code)
