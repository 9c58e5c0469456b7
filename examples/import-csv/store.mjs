import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { appendFile } from 'node:fs/promises';
import { join } from 'node:path';
import sqlite from 'node-sqlite3-wasm';
import { TABLES } from './read.mjs';

/**
 * A SQLite database and a file of rejects, in `folder`. The tables fill at different paces, so a stop leaves some rows
 * beyond the line to resume from. Those are removed first.
 */
export function openStore(folder, fromLine) {
  const database = new sqlite.Database(join(folder, 'import.sqlite'));
  for (const table of TABLES) {
    database.exec(
      `CREATE TABLE IF NOT EXISTS ${table} (line INTEGER PRIMARY KEY, id INTEGER, name TEXT, cents INTEGER)`,
    );
    database.run(`DELETE FROM ${table} WHERE line >= ?`, [fromLine]);
  }
  const rejectsFile = join(folder, 'rejects.jsonl');
  const readRejects = () => (existsSync(rejectsFile) ? (readFileSync(rejectsFile, 'utf8').match(/.+\n/g) ?? []) : []);
  writeFileSync(
    rejectsFile,
    readRejects()
      .filter((reject) => JSON.parse(reject).line < fromLine)
      .join(''),
  );

  return {
    /** Takes rows that all have the same table, or all have none. */
    async write(rows) {
      const { table } = rows[0];
      if (!table) return appendFile(rejectsFile, rows.map((row) => `${JSON.stringify(row)}\n`).join(''));
      const values = rows.flatMap(({ line, id, name, cents }) => [line, id, name, cents]);
      database.run(`INSERT INTO ${table} VALUES ${rows.map(() => '(?, ?, ?, ?)').join(', ')}`, values);
    },
    summary() {
      const totals = TABLES.map((table) => {
        const { rows, cents } = database.get(`SELECT count(*) AS rows, total(cents) AS cents FROM ${table}`);
        return `${table}: ${rows} rows, ${(cents / 100).toFixed(2)} in all`;
      });
      return [...totals, `rejects: ${readRejects().length} rows, in rejects.jsonl`].join('\n');
    },
    close: () => database.close(),
  };
}
