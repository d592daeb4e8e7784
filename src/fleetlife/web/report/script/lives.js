// A component's life model: the plot, the reason in words, and its effects.

const FAILED_TICKS = [0.0001, 0.001, 0.01, 0.03, 0.1, 0.3, 0.632, 0.9, 0.99];
const PLAIN_REASONS = new Map([
  ["regression", "life depends on the conditions of use"],
  ["stress_bins", "heavier usage shortens life"],
  ["cumulative_damage", "heavier usage does more damage"],
  ["repair_count", "life changes with each repair"],
]);
const BASELINES = ["weibull", "borrowed_shape", "lognormal", "loglogistic", "competing", "modes", "mixture", "limited", "flexible"];

const selectedFit = (subject) => one("fits", { subject, selected: true });
const b10Of = (subject) => one("life_summary", { subject, scenario: "current", measure: "b10" });

/** The Weibull shape, where the model has just one. */
function shapeOf(fit) {
  const weibull = fit && !fit.model.split("+").some((term) => BASELINES.indexOf(term) > 1);
  return weibull ? one("parameters", { subject: fit.subject, model: fit.model, parameter: "shape" }) : undefined;
}

function ageing(shape) {
  if (shape?.lower == null) return null;
  return shape.lower > 1 ? "wears out" : shape.upper != null && shape.upper < 1 ? "fails early" : "not shown";
}

function why(subject) {
  const fit = selectedFit(subject);
  if (!fit) return `No life is fitted. ${(one("fits", { subject, model: "weibull" }) ?? one("fits", { subject }))?.reason ?? "Its life is given in fleet.toml."}`;
  const failures = counted(fit.failures, "failure");
  if (fit.model === "wear") return `Its life comes from its readings${fit.reason.replace(/^Selected/, "")}`;
  if (fit.model === "borrowed_shape") return `With ${failures} it cannot be fitted alone, so its Weibull shape rests on a prior and only its scale on its own record.`;
  if (fit.model === "weibull") {
    const rivals = where("fits", { subject }).length + where("life_rivals", { subject }).length > 2;
    return `One Weibull distribution is used, ${rivals ? `because its ${failures} support nothing more elaborate` : `fitted to its ${failures}`}.`;
  }
  const meaning = PLAIN_REASONS.get(fit.model) ?? fit.reason.match(/^Selected: (.*?)\.(?: |$)/)?.[1];
  return `Its ${failures} of known age show that ${meaning}.`;
}

/** On Weibull paper, where a Weibull is a straight line and any other model shows how it differs. */
function probabilityPlot(subject) {
  const failing = (row) => ({ ...row, failed: 1 - row.reliability, lower: row.upper == null ? null : 1 - row.upper, upper: row.lower == null ? null : 1 - row.lower });
  const inside = (row) => row.usage > 0 && row.failed > 0 && row.failed < 1;
  const steps = where("kaplan_meier", { subject }).map(failing).filter(inside);
  const curve = where("curves", { subject }).map(failing).filter(inside);
  const fit = selectedFit(subject);
  const varied = fit && !BASELINES.includes(fit.model);
  const place = (failed) => Math.log(-Math.log1p(-Math.min(Math.max(failed, 1e-9), 1 - 1e-9)));
  const [seen, whole] = [steps.length ? steps : curve, [...steps, ...curve]];
  const span = [lowest(seen.map((row) => row.usage)) / 1.5, highest(whole.map((row) => row.usage)) * 1.1];
  const powers = Array.from({ length: 30 }, (_, at) => 10 ** (at - 12));
  const ticks = powers.flatMap((power) => (span[1] / span[0] > 300 ? [1] : [1, 2, 5]).map((size) => size * power));
  return chart(
    fit ? "The selected model over the data" : "The data",
    [
      series("band", "new part now", curve, "usage", "failed", { colour: BLUE, dash: "solid" }),
      varied && series("line", "past parts", steps.filter((row) => row.fitted < 1), "usage", (row) => 1 - row.fitted, { colour: RED, dash: "dash" }),
      series("dots", "observed", steps, "usage", "failed", { colour: "#000", size: steps.length > 60 ? 3.5 : 6, plotlyKeys: { cliponaxis: true } }),
    ],
    {
      x: { title: `Age (${unitOf(subject)})`, type: "log", range: span.map(Math.log10), tickvals: ticks, ticktext: ticks.map(figure) },
      y: { title: "Share failed", format: percent, place, tickvals: FAILED_TICKS.map(place), ticktext: FAILED_TICKS.map(share), range: [place(lowest(seen.map((row) => row.failed))) - 0.7, Math.min(place(highest(whole.map((row) => row.failed))) + 0.5, 2)] },
      note: `Points are Kaplan-Meier estimates.${varied ? " They should follow the dashed line, which is the model under the conditions that past parts had. The band is for a part fitted now." : ""}`,
    },
  );
}

/** The change in a regression's term that its effect is stated for, and that change in words. */
function stepOf(subject, term) {
  const deviation = one("spreads", { component: subject, covariate: term })?.deviation;
  if (deviation) {
    const step = Number(deviation.toPrecision(1));
    return [step, `${term} higher by ${figure(step)}`];
  }
  if (term.startsWith("log(")) return [Math.LN2, `${term.slice(4, -1)} doubled`];
  if (term.startsWith("arrhenius(")) return [11604.518 / 308.15 - 11604.518 / 298.15, `${term.slice(10, -1)} from 25 to 35 \u00b0C`];
  return term === "repairs" ? [1, "each earlier repair"] : term.includes("=") ? [1, term] : null;
}

function lifeRatio(name, { estimate, lower, upper }, step = 1) {
  const [low, high] = (step > 0 ? [lower, upper] : [upper, lower]).map((end) => (end == null ? null : Math.exp(Math.min(end * step, 20))));
  return { name, ratio: Math.exp(estimate * step), lower: low, upper: high };
}

/** Of the selected model if it has such a term, and otherwise of the plain model with that term. */
function effectChart(subject, terms, title, axis, effectOf) {
  const fits = where("fits", { subject, status: "ok" }).filter((fit) => fit.model.split("+").some((term) => terms.includes(term)));
  const fit = fits.find((candidate) => candidate.selected) ?? terms.map((model) => fits.find((candidate) => candidate.model === model)).find(Boolean);
  if (!fit) return null;
  const rows = sorted(present(where("parameters", { subject, model: fit.model }).map(effectOf)), (row) => row.rank ?? 0);
  const weight = total(where("life_rivals", { subject }).filter((rival) => rival.model.split("+").some((term) => terms.includes(term))), "weight");
  const use = fit.selected ? "The forecasts have this effect." : weight ? `This effect is in doubt, and has ${share(weight)} of the weight in forecasts.` : "The record does not support this effect, so the forecasts leave it out.";
  const widest = Math.min(highest([1, ...rows.map((row) => row.upper ?? row.ratio)]), 2 * highest([2, ...rows.map((row) => row.ratio)]));
  return chart(title, [series("whiskers", "life ratio", rows, "ratio", "name", { colour: fit.selected ? BLUE : GREY }), level("no effect", 1)], {
    x: { title: axis, range: [0, 1.08 * widest] },
    y: { names: rows.map((row) => row.name), ticktext: rows.map((row) => label(row.name, 34)) },
    sideways: true,
    note: use,
  });
}

function effectCharts(subject) {
  const ofBin = (row) => {
    const bin = one("stress_bins", { bin: row.parameter });
    return bin && { ...lifeRatio(row.parameter, row), rank: bin.rank };
  };
  const ofCovariate = (row) => {
    const step = stepOf(subject, row.parameter);
    return step && lifeRatio(step[1], row, step[0]);
  };
  const repairs = where("repair_intervals", { subject });
  const byRepairs = (name, title) =>
    chart(`The ${name} after each repair`, [series("band", name, repairs, "repairs", name, { limits: `${name}_` })], {
      x: wholeNumbers("Earlier repairs", repairs.map((row) => row.repairs)),
      y: fromZero(title),
      note: name === "scale" ? "A falling scale means shorter lives." : "A falling shape means more early failures.",
    });
  return [
    effectChart(subject, ["cumulative_damage", "stress_bins"], "Effect of each stress bin", "Life over that in the baseline bin", ofBin),
    effectChart(subject, ["regression"], "Effects of covariates and factors", "Life is multiplied by", ofCovariate),
    byRepairs("scale", `Scale (${unitOf(subject)})`),
    byRepairs("shape", "Shape"),
  ];
}

function modelTables(subject) {
  const fit = selectedFit(subject);
  const rivals = where("life_rivals", { subject });
  const interval = (row) => (row.longest_interval == null ? "no limit" : row.longest_interval === 0 ? "none meets the target" : figure(row.longest_interval));
  return [
    table("Which columns matter", where("candidate_ranks", { subject }), [
      numberColumn("Rank", "rank"), textColumn("Column", "candidate"), textColumn("Used", (row) => (row.kept ? `as a ${row.form}` : "no")),
      numberColumn("Evidence", "evidence"), numberColumn("Worst over best", "spread"),
    ], { note: "Evidence over 3 is strong. Worst over best compares the failure rates of the twentieth of the parts at each end." }),
    table("Failure modes", where("failure_modes", { subject }), [textColumn("Mode", "mode"), numberColumn("Failures", "failures"), rangeColumn("Scale", "scale", figure, "scale_"), rangeColumn("Shape", "shape", figure, "shape_")]),
    table("Changes with the date of fitting", where("life_changes", { subject }), [
      textColumn("From", "changed_at"),
      textColumn("Kind", (row) => `${row.given ? "given" : "found"}, ${row.gradual ? "gradual" : "sudden"}`),
      rangeColumn("Life after, over life before", "life_ratio"),
    ]),
    table("Longest preventive interval", where("repair_intervals", { subject }), [
      numberColumn("Repairs", "repairs"), numberColumn("Mission", "mission"), numberColumn("Target", "target", share), numberColumn("Accepted risk", "accepted_risk", share), textColumn("Interval", interval),
    ]),
    folded(
      "The model in detail",
      table(`Parameters of ${fit?.model}`, fit ? where("parameters", { subject, model: fit.model }) : [], [textColumn("Parameter", "parameter"), rangeColumn("Estimate", "estimate")], { name: "parameters", verbatim: true }),
      table("Models tried", sorted(where("fits", { subject }), (row) => !row.selected), [
        textColumn("Model", "model"), textColumn("Status", (row) => spaced(row.status)), textColumn("Verdict", "reason"),
      ], { verbatim: true }),
      rivals.length > 1 && table("Models that the forecasts carry", sorted(rivals, (row) => -row.weight), [textColumn("Model", "model"), numberColumn("Weight", "weight", share)], { verbatim: true }),
    ),
  ];
}

/** Each life that has these values, with the file and line of its records. `by` is the column that tells them apart. */
function livesTable(values, by) {
  const ending = (row) => (row.failed ? "failure" : row.running ? "still fitted" : "suspension");
  const { rows } = select({ name: "lives", values, most: 1000 });
  const given = rows.every((row) => row.start_usage == null && row.end_time == null);
  return [
    table("Lives and their records", listing("lives", values, { by: "end_time", descending: true }), [
      linkColumn(by === "asset" ? "Asset" : "Component", by),
      textColumn("Position", "position"),
      textColumn("Serial", "serial"),
      textColumn("From", "start_time"),
      textColumn("To", "end_time"),
      column("Age", "duration", (age, row) => (row.after == null ? figure(age) : `${figure(row.after)} to ${figure(age)}`), true),
      unitColumn(),
      rows.some((row) => row.count > 1) && numberColumn("Count", "count"),
      textColumn("End", ending),
      textColumn("Mode", "failure_mode"),
      column("Began at", "started_by", quoted),
      column(given ? "Record" : "Ended at", "ended_by", quoted),
      textColumn("Left out of the fit, because", "excluded"),
    ]),
    cutNotice("lives"),
  ];
}
