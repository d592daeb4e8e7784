// Calls to the app's server.

/** With a body, it is a POST. It throws an error that a person can act on. */
async function call(path, body, headers = {}) {
  const isFile = body instanceof File;
  const sent = body && { method: "POST", body: isFile ? body : JSON.stringify(body), headers: isFile ? headers : { ...headers, "Content-Type": "application/json" } };
  // Not by a relative address, which would carry any password that was typed into the page's own, and be refused.
  const reply = await fetch(location.origin + location.pathname + path, sent).catch(() => {
    throw new Error("fleetlife is no longer running. Start it again, and open the address that it prints.");
  });
  if (reply.ok) return reply.headers.get("Content-Type").includes("json") ? reply.json() : reply.text();
  const said = await reply.json().catch(() => ({}));
  throw new Error(said.error ?? `The server answered ${reply.status}. Its terminal may say why.`);
}
