export const TABLES = ['orders', 'payments', 'refunds'];
export const COLUMNS = ['table', 'id', 'name', 'amount'];

const isTable = (text) => TABLES.includes(text.trim().toLowerCase());

/** Checks the cells of one row. A bad row gets the table `rejects`, and has its `problem` and its `text`. */
export function toRow(cells, line, { header, delimiter }) {
  const [table, id, name, amount] = COLUMNS.map((column) => cells[header.indexOf(column)] ?? '');
  // Two stray quotes make valid CSV, in which all the rows between them are one cell.
  const holdsRows = (cell) => /[\r\n]/.test(cell) && cell.includes(delimiter) && partsOf(cell).some(isTable);
  const partsOf = (cell) => cell.split(/[\r\n]/).flatMap((text) => text.split(delimiter));
  const afterAmount = cells[header.indexOf('amount') + 1];
  const isSplit = delimiter === ',' && /^-?\d{1,3}$/.test(amount) && /^\d{3}\.\d\d$/.test(afterAmount);
  const problem = [
    cells.some(holdsRows) && 'a quote is not closed on its line, and takes in the rows after it',
    cells.length < header.length && 'too few columns',
    cells.slice(header.length).some(Boolean) && 'too many columns',
    !isTable(table) && `the table '${table}' is none of ${TABLES.join(', ')}`,
    !/^\d{1,15}$/.test(id) && `the id '${id}' is not a whole number`,
    name.includes('\0') && 'the name has a NUL character, where the database would cut it off',
    // A mark with one or two digits after it cannot be a thousands separator, so a point and a comma are both safe.
    !/^-?\d{1,13}([.,]\d\d?)?$/.test(amount) && `the amount '${amount}' is not written like -1234.50 or -1234,50`,
    isSplit && `the amount looks like ${amount},${afterAmount}, split in two at its comma`,
  ].find(Boolean);
  if (problem) return { table: 'rejects', line, problem, text: cells };
  const cents = Math.round(100 * Number(amount.replace(',', '.')));
  return { table: table.toLowerCase(), line, id: Number(id), name, cents };
}
