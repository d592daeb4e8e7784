// Saving a table as CSV or xlsx. The browser writes the file, so the offline report can too, and no library need be carried for it.

const ISO_DAY = /^\d{4}-\d\d-\d\d$/;
const [FIRST_EXCEL_DAY, EXCEL_EPOCH] = ["1900-03-01", Date.UTC(1899, 11, 30)];
const LONGEST_CELL = 32_767;
/** By their places in the workbook's styles. */
const [HEADING_STYLE, DAY_STYLE, PERCENT_STYLE] = [1, 2, 3];

/** The titles, and then each row. A figure stays a number, with its limits in columns of their own. All else is the text that is shown. */
function sheetOf(columns, rows, verbatim) {
  const said = (text) => (verbatim ? text : inWords(text));
  const textOf = (column) => (row) => said(present([column.show(row)]).map((piece) => (piece instanceof Node ? plainText(piece) : piece)).join(""));
  const numberOf = (value, format) => (row) => (!Number.isFinite(value(row)) ? "" : format === percent || format === share ? { share: value(row) } : value(row));
  const parts = columns.flatMap((column) => [
    [column.title, column.format ? numberOf(column.value, column.format) : textOf(column)],
    ...(column.limits ?? []).map((key, at) => [`${column.title}, ${at ? "upper" : "lower"} limit`, numberOf(getter(key), column.format)]),
  ]);
  return [parts.map(([title]) => said(title)), ...rows.map((row) => parts.map(([, value]) => value(row)))];
}

const plainText = (node) => (node.matches?.(".entries") ? [...node.children].map((entry) => entry.textContent).join("; ") : node.textContent);

/** A leading apostrophe is the only way for CSV to keep a spreadsheet from running a cell. */
function csvOf(sheet) {
  const written = (value) => {
    if (typeof value !== "string") return value.share == null ? String(value) : `${Number((100 * value.share).toPrecision(7))}%`;
    const isFormula = /^[=+\-@\t\r]/.test(value) && !/^[+-]?[\d.,]+%?$/.test(value);
    return `"${isFormula ? "'" : ""}${value.replaceAll('"', '""')}"`;
  };
  return [`\ufeff${sheet.map((row) => `${row.map(written).join(",")}\r\n`).join("")}`];
}

function xmlCell(value, style = 0) {
  if (value === "") return "<c/>";
  if (typeof value !== "string") return value.share == null ? `<c><v>${value}</v></c>` : `<c s="${PERCENT_STYLE}"><v>${value.share}</v></c>`;
  const days = ISO_DAY.test(value) && value >= FIRST_EXCEL_DAY ? (Date.parse(value) - EXCEL_EPOCH) / 86_400_000 : NaN;
  if (!style && Number.isFinite(days)) return `<c s="${DAY_STYLE}"><v>${days}</v></c>`;
  const text = value.slice(0, LONGEST_CELL).replace(/[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/gu, "\ufffd");
  return `<c s="${style}" t="inlineStr"><is><t xml:space="preserve">${text.replace(/[&<>]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</t></is></c>`;
}

/** The least that ECMA-376 asks of a workbook, with a frozen heading. */
function workbookOf(sheet) {
  const home = "http://schemas.openxmlformats.org";
  const [main, kinds] = [`xmlns="${home}/spreadsheetml/2006/main"`, `${home}/officeDocument/2006/relationships`];
  const links = (...pairs) => `<Relationships xmlns="${home}/package/2006/relationships">${pairs.map(([kind, file]) => `<Relationship Id="${kind}" Type="${kinds}/${kind}" Target="${file}"/>`).join("")}</Relationships>`;
  const typed = (file, kind) => `<Override PartName="/xl/${file}.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.${kind}+xml"/>`;
  const style = (format, font) => `<xf numFmtId="${format}" fontId="${font}" fillId="0" borderId="0" applyNumberFormat="1" applyFont="1"/>`;
  const font = '<sz val="11"/><name val="Calibri"/>';
  const rows = sheet.map((row, at) => `<row>${row.map((value) => xmlCell(value, at ? 0 : HEADING_STYLE)).join("")}</row>`);
  return zipOf({
    "[Content_Types].xml": `<Types xmlns="${home}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>${typed("workbook", "sheet.main")}${typed("sheet", "worksheet")}${typed("styles", "styles")}</Types>`,
    "_rels/.rels": links(["officeDocument", "xl/workbook.xml"]),
    "xl/_rels/workbook.xml.rels": links(["worksheet", "sheet.xml"], ["styles", "styles.xml"]),
    "xl/workbook.xml": `<workbook ${main} xmlns:r="${kinds}"><sheets><sheet name="Table" sheetId="1" r:id="worksheet"/></sheets></workbook>`,
    "xl/styles.xml":
      `<styleSheet ${main}><numFmts><numFmt numFmtId="164" formatCode="yyyy-mm-dd"/><numFmt numFmtId="165" formatCode="0.0%"/></numFmts>` +
      `<fonts><font>${font}</font><font><b/>${font}</font></fonts><fills><fill><patternFill patternType="none"/></fill></fills><borders><border/></borders>` +
      `<cellStyleXfs>${style(0, 0)}</cellStyleXfs><cellXfs>${style(0, 0)}${style(0, 1)}${style(164, 0)}${style(165, 0)}</cellXfs>` +
      '<cellStyles><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>',
    "xl/sheet.xml":
      `<worksheet ${main}><sheetViews><sheetView workbookViewId="0"><pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>` +
      `<cols><col min="1" max="${sheet[0].length}" width="18" customWidth="1"/></cols><sheetData>${rows.join("")}</sheetData></worksheet>`,
  });
}

function crc32(bytes) {
  const ofByte = Array.from({ length: 256 }, (_, byte) => Array(8).fill().reduce((crc) => (crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1), byte));
  return ~bytes.reduce((crc, byte) => ofByte[(crc ^ byte) & 255] ^ (crc >>> 8), -1) >>> 0;
}

/** The pieces of a zip file whose members are stored as they are. */
function zipOf(files) {
  const [FIRST_ZIP_DAY, VERSION] = [33, 20];
  const halves = (value) => [value & 0xffff, value >>> 16];
  const packed = (...words) => Uint8Array.from(words.flat().flatMap((word) => [word & 255, word >>> 8]));
  const sizeOf = (pieces) => pieces.reduce((size, piece) => size + piece.length, 0);
  const [members, directory] = [[], []];
  for (const texts of Object.entries(files)) {
    const [name, content] = texts.map((text) => new TextEncoder().encode(text));
    const about = [VERSION, 0, 0, 0, FIRST_ZIP_DAY, ...halves(crc32(content)), ...halves(content.length), ...halves(content.length), name.length, 0];
    directory.push(packed(halves(0x02014b50), VERSION, about, 0, 0, 0, halves(0), halves(sizeOf(members))), name);
    members.push(packed(halves(0x04034b50), about), name, content);
  }
  const count = Object.keys(files).length;
  return [...members, ...directory, packed(halves(0x06054b50), 0, 0, count, count, halves(sizeOf(directory)), halves(sizeOf(members)), 0)];
}

function saveTable(name, ending, sheet) {
  const href = URL.createObjectURL(new Blob(ending === "csv" ? csvOf(sheet) : workbookOf(sheet), { type: "application/octet-stream" }));
  element("a", { href, download: `${inWords(name)}.${ending}` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
