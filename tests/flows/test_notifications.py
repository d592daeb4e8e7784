from datetime import date

import pytest
from inboxes import Mail, Webhook, listening
from workspaces import SOURCES, cli_here, refreshed, write

import fleetlife
from fleetlife.notifications.sending import send

pytestmark = pytest.mark.usefixtures("no_report")

LIMITED = SOURCES["logbook"] + "[components.pump]\nlife_limit = 100\n[alerts]\nstale_days = 0\n"
BOOK = "asset,meter,component,action\nZ,0,pump,install\nZ,30,pump,failure\nZ,75,pump,failure\nZ,95,pump,failure\n"


def overdue(*assets, meter=150):
    return BOOK + "".join(f"{name},0,pump,install\n{name},{meter},pump,inspection\n" for name in assets)


def workspace(root, *addresses):
    return write(root, f"{LIMITED}[notify]\nto = {list(addresses)}", logbook=overdue("<A>"))


@pytest.mark.slow
def test_each_alert_is_sent_once_by_webhook_and_by_mail(tmp_path, monkeypatch, caplog):
    with listening(Webhook) as hook, listening(Mail) as mail:
        monkeypatch.setenv("FLEET_MAIL", f"mailto://{mail.place}?from=fleet@example.com&to=planner@example.com")
        refreshed(workspace(tmp_path, f"http://{hook.place}/fleet", "FLEET_MAIL"))
        [(title, body)], [(subject, letter)] = hook.messages, mail.messages
        assert title == subject == "fleetlife, Fleet: 1 new alert"
        assert "The pump of <A> has run 150" in body
        assert "The pump of <A> has run 150" in letter

        refreshed(write(tmp_path, logbook=overdue("<A>", meter=160)))
        refreshed(tmp_path, force=True)
        refreshed(tmp_path, as_of=date(2020, 1, 1))
        assert len(hook.messages) == 1
        assert hook.place not in caplog.text

        refreshed(write(tmp_path, logbook=overdue("<A>", "B", meter=160)))
        assert ("of B has" in hook.messages[1][1], "<A>" in hook.messages[1][1]) == (True, False)


@pytest.mark.slow
def test_an_alert_that_lapses_is_news_when_it_returns(tmp_path):
    with listening(Webhook) as hook:
        settings = (refreshed(workspace(tmp_path, f"http://{hook.place}")) / "fleet.toml").read_text()
        refreshed(write(tmp_path, settings.replace("= 100", "= 200")))
        refreshed(write(tmp_path, settings))
        assert [title for title, _ in hook.messages] == ["fleetlife, Fleet: 1 new alert"] * 2


@pytest.mark.slow
def test_a_failed_refresh_is_sent_once_even_if_the_settings_are_what_broke(tmp_path):
    with listening(Webhook) as hook:
        settings = (refreshed(workspace(tmp_path, f"http://{hook.place}")) / "fleet.toml").read_text()
        for _ in range(2):
            with pytest.raises(fleetlife.FleetlifeError):
                fleetlife.refresh(write(tmp_path, f"{settings}\n[broken"))
        for _ in range(2):
            fleetlife.refresh(write(tmp_path, settings, logbook_odd="what,is\nthis,file\n"), force=True)
        assert [title.partition(": ")[2] for title, _ in hook.messages] == [
            "1 new alert",
            "the refresh failed",
            "1 new problem",
        ]
        assert "not valid TOML" in hook.messages[1][1]
        assert "odd.csv was refused" in hook.messages[2][1]


@pytest.mark.slow
def test_a_message_that_did_not_arrive_is_sent_by_the_next_refresh_and_no_secret_is_shown(tmp_path):
    with listening(Webhook) as hook:
        hook.accepts = False
        run = cli_here("refresh", workspace(tmp_path, f"http://{hook.place}/s3cret"), "--direct")
        assert (run.returncode, "did not arrive" in run.stderr, "s3cret" in run.stderr) == (0, True, False)
        hook.accepts = True
        assert not fleetlife.refresh(tmp_path).published
        refreshed(tmp_path)
        assert len(hook.messages) == 1


def test_check_names_an_address_that_cannot_be_used_and_a_password_is_kept_out_of_the_settings(tmp_path):
    run = cli_here("check", workspace(tmp_path, "NOT_SET_ANYWHERE", "pigeon://loft"))
    assert run.returncode == 3
    assert "NOT_SET_ANYWHERE, which is not set" in run.stdout
    assert "pigeon://*** is not an address" in run.stdout
    with pytest.raises(fleetlife.FleetlifeError, match="holds a password") as refusal:
        fleetlife.refresh(workspace(tmp_path, "mailto://me:s3cret@127.0.0.1"))
    assert "s3cret" not in str(refusal.value)


def test_a_webhook_gets_its_query_as_it_was_written():
    path = "/a%2Fb/run?api-version=2016-06-01&sp=%2Ftriggers%2Frun&sig=aB+c%3D&format=json&method=alert&k=1&k=2"
    with listening(Webhook) as hook:
        send(f"http://{hook.place}{path}", "title", ["line"], "footer", failed=False)
    assert (hook.paths, hook.messages) == ([path], [("title", "line\n\nfooter")])


@pytest.mark.slow
def test_a_redirect_is_no_delivery_and_a_slow_hook_is_told_once(tmp_path):
    with listening(Webhook) as hook:
        workspace(tmp_path, f"http://{hook.place}/moved", f"http://{hook.place}/slow")
        refreshed(refreshed(tmp_path))
        assert (hook.paths, len(hook.messages)) == (["/moved", "/slow", "/moved"], 1)


def test_a_long_message_comes_in_parts_that_its_service_takes(monkeypatch):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", 1000)  # That of Teams.
    with listening(Webhook) as hook:
        send(f"http://{hook.place}", "title", [f"- alert {each} {'x' * 90}" for each in range(300)], "end", False)
    parts = [body for _, body in hook.messages]
    assert max(map(len, parts)) <= 1000 and 4 < len(parts) < 8
    sent = "".join(parts).count("- alert")
    assert f"And {300 - sent} more" in parts[-1]
