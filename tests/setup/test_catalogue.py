"""A stock list is drafted as a catalogue of parts. The headers are in the styles of three kinds of program."""

import tomllib
from contextlib import closing

import pytest
from analysis import analysed
from marks import first_quick
from stores import Part, history
from workspaces import ingested, rows

from fleetlife.setup.document import updated
from fleetlife.setup.draft import Drafter
from fleetlife.setup.inbox import Inbox
from fleetlife.setup.workspace import start_workspace

LISTS = [
    "Part Number,Part Name,Category,Quantity In Stock,Minimum Stock,Unit,Unit Cost,Lead Time,Last Purchase Date\n"
    'P-1,Pump,hyd,3,1,EA,"$1,200.50",42,2020-01-22\nP-2,Seal,hyd,0,4,EA,$12.50,14,2020-02-23\n'
    "P-3,Brake,mech,7,2,EA,$310.00,56,2020-03-24\n",
    "ITEMNUM,DESCRIPTION,LOCATION,CURBAL,AVGCOST,DELIVERYTIME\n1001,PUMP,MAIN,3,1200.5,42\n1002,SEAL,MAIN,0,12.5,14\n"
    "1003,BRAKE,MAIN,7,310,56\n",
    "Material;Qty;Price (EUR);Lead time (weeks)\nPump;3;1.200,50;6\nSeal;0;12,50;2\nBrake;7;310,00;8\n",
]


@pytest.mark.parametrize("text", first_quick(1, LISTS))
def test_a_stock_list_beside_a_logbook_gives_stock_prices_and_lead_times(tmp_path, text):
    parts = dict.fromkeys(("Pump", "Seal", "Brake"), Part(300, 1.5, 1, 1, 1))
    history(parts, 12, 900, seed=1)[0].to_csv(tmp_path / "log.csv", index=False)
    (tmp_path / "export.csv").write_text(text)
    list(start_workspace(tmp_path / "fleet", [tmp_path / "log.csv", tmp_path / "export.csv"]))
    sources = tomllib.loads((tmp_path / "fleet/fleet.toml").read_text())["sources"]
    assert sorted(each["kind"] for each in sources.values()) == ["logbook", "parts"]
    found = ingested(tmp_path / "fleet", "parts")[0]
    assert list(found["component"]) == list(parts)
    assert found[["on_hand", "price", "lead_days"]].to_numpy().tolist() == [
        [3, 1200.5, 42],
        [0, 12.5, 14],
        [7, 310, 56],
    ]


@pytest.mark.parametrize("shelves", first_quick(1, [",Storeroom", ""]))
def test_a_column_that_looks_like_a_site_is_offered_and_the_answer_can_be_refreshed(tmp_path, shelves):
    log = history({"Pump": Part(300, 1.5, 1, 1, 1)}, 12, 900, seed=1)[0]
    log.to_csv(tmp_path / "log.csv", index=False)
    assets = "".join(f"T{number},2018-01-01,{'North' if number % 3 else 'South'}\n" for number in range(12))
    (tmp_path / "register.csv").write_text(f"Vehicle,In service,Home depot\n{assets}")
    (tmp_path / "stock.csv").write_text(f"Part,On hand,Price{shelves}\nPump,3,100{shelves and ',Central'}\n")
    list(start_workspace(root := tmp_path / "fleet", sorted(tmp_path.glob("*.csv"))))
    text = (root / "fleet.toml").read_text()
    settings = tomllib.loads(text)
    assert ("sites" in settings, "Does each site keep its own spares" in text) == (False, True)
    with closing(Inbox(root)) as inbox, closing(Drafter(inbox)) as drafter:
        [question] = [each for each in drafter.questions(settings, set()) if each.topic == "sites"]
    (root / "fleet.toml").write_text(updated(text, question.options[1].settings) + "[backtest]\ndates = 0\n")
    assert rows(analysed(root), "SELECT count(*), sum(on_hand) FROM site_orders") == [(3, 3)]
