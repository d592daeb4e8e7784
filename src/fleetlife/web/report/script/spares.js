// What to buy. Each part has one quantity, with its reason in words, wherever it is shown.

/** From `orders` where the shelf is known, and otherwise what the shelf should hold. */
function stockAdvice(component) {
  const order = one("orders", { component });
  const need = one("spares", { component, scenario: "current" });
  if (!need) return null;
  const used = `About ${figure(Math.round(10 * need.demand) / 10)} will come off in the ${counted(need.lead_days, "day")} that an order takes`;
  if (order?.on_hand == null) {
    const peak = need.peak_stock > need.stock ? ` From ${monthName(need.peak_from)} it takes ${figure(need.peak_stock)}.` : "";
    return { ...order, component, hold: need.stock, verdict: `Keep ${figure(need.stock)} on the shelf`, why: `${used}, and that lasts with a chance of ${percent(need.fill)}.${peak} With its stock known, this would say how many to order.` };
  }
  const shelf = `${has("site_orders") ? "The shelves have" : "The shelf has"} ${figure(order.on_hand)}${order.on_order ? `, and ${figure(order.on_order)} more ${order.on_order === 1 ? "is" : "are"} due in` : ""}. ${used}.`;
  if (order.buy == null) return { ...order, verdict: "It needs a price", why: `${shelf} With no price, it cannot be weighed against the other parts.` };
  const aim = all("purchase")[0]?.aim ?? "fill";
  const reasons = {
    fill: [`It takes ${figure(order.stock)} for the shelf to last that long all year.`, "That is enough."],
    budget: [`A stock of ${figure(order.stock)} is part of the most availability that the budget buys.`, "More would buy less availability than the same money spent on other parts."],
    availability: [`A stock of ${figure(order.stock)} is part of the cheapest way towards the availability goal.`, "More is not part of the cheapest way towards the availability goal."],
  };
  const verdict = order.buy ? `Order ${figure(order.buy)} by ${longDay(order.order_by)}` : "Order none";
  return { ...order, verdict, why: `${shelf} ${reasons[aim][order.buy ? 0 : 1]}` };
}

function stockSection(component) {
  const advice = stockAdvice(component);
  return advice && element(
    "section", { class: "card", "aria-label": "Spares" },
    element("h3", {}, `${advice.verdict}${advice.buy && advice.cost ? `, for ${figure(advice.cost)}` : ""}`),
    paragraph(advice.why, advice.on_hand != null && " Each part that comes off is still to be repaired or bought again."),
  );
}

function sparesView() {
  const [purchase] = all("purchase");
  const rows = present(distinct(all("spares"), "component").map(stockAdvice));
  const stock = where("spares", { scenario: "current" });
  const isListed = stock.some((row) => row.list_stock != null);
  return [
    assumed(),
    table("What to order", sorted(sorted(rows, (row) => row.hold, -1), (row) => (row.buy ? `${row.order_by} ${row.component}` : null)), [
      linkColumn("Component", "component"), numberColumn("Order", "buy"), textColumn("By", "order_by"), numberColumn("Cost", "cost"), numberColumn("Keep on the shelf", "hold"),
      textColumn("Why", "why"), textColumn("Beware that", (row) => (row.on_hand == null ? null : row.flags)),
    ], { name: "orders", note: purchase && `${purchase.note} Each part that comes off is still to be repaired or bought again.` }),
    sitesSection(),
    charts(sparesCurveChart(), lossesChart()),
    folded("The need in a lead time", table(null, sorted(stock, (row) => -row.demand), [
      linkColumn("Component", "component"), numberColumn("Lead time (days)", "lead_days"), numberColumn("Expected need", "demand"), numberColumn("Spares that would cover it", "stock"),
      numberColumn("Chance that they do", "fill", percent), numberColumn("At the year's peak", "peak_stock"),
      isListed && numberColumn("If the replacement lists are followed", "list_stock"), textColumn("Flags", "flags"),
    ], { name: "need in a lead time", note: "This takes each part alone, and no heed of prices or of what a shortage costs. The orders above do." })),
  ];
}
