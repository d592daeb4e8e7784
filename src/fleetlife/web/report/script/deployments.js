// Whom to send on each deployment that is planned.

function mission({ plan, system }) {
  const { send, need, usage, scenario } = one("missions", { plan });
  const finish = need === send ? "All of them must" : `At least ${figure(need)} must`;
  return `Send ${counted(send, "asset")}, each to run ${system} for ${figure(usage)} ${unitOf(system)}${scenario === "current" ? "" : ` as in the scenario ${scenario}`}. ${finish} finish with no stop.`;
}

function deployment(summary) {
  const { plan, success, lower, upper, hours, note, flags } = summary;
  const replaced = (row) => where("plan_parts", { plan, asset: row.asset }).map(partName).join(", ") || "nothing";
  const spares = where("plan_spares", { plan }).filter((row) => row.stock > 0).map((row) => `${row.stock} ${row.component}`).join(", ");
  return [
    element("h3", {}, capital(spaced(plan))),
    paragraph(mission(summary)),
    facts([["Chance of success", ranged(success, lower, upper, percent)], ["Work before they go", hours ? counted(hours, "hour") : "none"], ["Spares to carry", spares]]),
    table(null, where("plan_assets", { plan }), [
      linkColumn("Asset", "asset"), textColumn("Replace first", replaced), numberColumn("Chance before", "success_before", percent), numberColumn("Chance after", "success_after", percent),
    ], { name: `${plan}: whom to send`, note }),
    flagged([{ flags }]),
  ];
}

const deploymentsView = () => all("plan_summary").map(deployment);
