import { createWriteStream, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import sqlite from 'node-sqlite3-wasm';
import { lockFolder } from './lock.mjs';
import { TABLES } from './rows.mjs';

/** Opens the database in `folder`, to import the file that has this `checksum`, or to resume its import. */
export function openStore(folder, checksum) {
  const database = openDatabase(folder);
  // The tables fill at different paces, so each has a place of its own: the last line that was written to it.
  const places = database.all('SELECT * FROM places');
  if (places.some((place) => place.checksum !== checksum)) {
    close();
    throw new Error(`${folder} holds rows of another file, or of this one before it changed. Name a new folder`);
  }
  const lastLines = new Map(places.map(({ name, line }) => [name, line]));

  function close() {
    if (database.inTransaction) database.exec('ROLLBACK');
    // This driver cannot open a database that was left in WAL mode, unless the reader asks for an exclusive lock too.
    database.exec('PRAGMA journal_mode = OFF');
    database.close();
  }

  return {
    /** Whether an earlier run has written this row. */
    has: ({ table, line }) => line <= (lastLines.get(table) ?? 0),
    /** Takes the next rows of one table. They and the table's place are committed together, or not at all. */
    async write(rows) {
      const { table, line } = rows.at(-1);
      const values = rows.map((row) =>
        table === 'rejects'
          ? [row.line, row.problem, JSON.stringify(row.text)]
          : [row.line, row.id, row.name, row.cents],
      );
      const placeholders = values.map((row) => `(${row.map(() => '?')})`);
      database.exec('BEGIN');
      database.run(`INSERT INTO ${table} VALUES ${placeholders}`, values.flat());
      database.run('REPLACE INTO places VALUES (?, ?, ?)', [table, line, checksum]);
      database.exec('COMMIT');
    },
    totalsOf: (table) => database.get(`SELECT count(*) AS rows, total(cents) AS cents FROM ${table}`),
    /** Writes the table of rejects to a file for people to read, and returns how many there are. */
    async exportRejects(file) {
      const query = database.prepare('SELECT line, problem, text FROM rejects ORDER BY line');
      function* lines() {
        for (const row of query.iterate()) yield `${JSON.stringify({ ...row, text: JSON.parse(row.text) })}\n`;
      }
      await pipeline(lines, createWriteStream(file)).finally(() => query.finalize());
      return database.get('SELECT count(*) AS rows FROM rejects').rows;
    },
    close,
  };
}

function openDatabase(folder) {
  const file = join(folder, 'import.sqlite');
  mkdirSync(folder, { recursive: true });
  lockFolder(folder);
  // This driver's lock is a directory, which a killed process leaves behind. No other import is running, so it can go.
  rmSync(`${file}.lock`, { recursive: true, force: true });

  const database = new sqlite.Database(file);
  // After a crash, this driver never plays back a rollback journal: it takes its own lock for that of a live writer.
  // It does recover a write-ahead log (WAL), which needs the exclusive mode here. Going through OFF keeps the change of
  // mode from leaving a rollback journal of its own.
  database.exec('PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = OFF; PRAGMA journal_mode = WAL');
  const schemas = [
    'places (name TEXT PRIMARY KEY, line INTEGER, checksum TEXT)',
    'rejects (line INTEGER PRIMARY KEY, problem TEXT, text TEXT)',
    ...TABLES.map((table) => `${table} (line INTEGER PRIMARY KEY, id INTEGER, name TEXT, cents INTEGER)`),
  ];
  for (const schema of schemas) database.exec(`CREATE TABLE IF NOT EXISTS ${schema}`);
  return database;
}
