/** All that differs between SQLite and PostgreSQL. */
import { mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { setTimeout } from 'node:timers/promises';

import type Sqlite from 'better-sqlite3';
import {
  CamelCasePlugin,
  type Dialect,
  Kysely,
  PostgresDialect,
  type PostgresPool,
  type PostgresPoolClient,
  sql,
  type SqliteDatabase,
  SqliteDialect,
} from 'kysely';
import type { Pool } from 'pg';

import { systemCode } from '../support/errors.ts';
import { isPostgres } from './location.ts';
import type { Tables } from './schema.ts';

const PATIENCE_MS = 10_000;
/** SQLite waits for a lock without yielding, which would stall every probe; so it waits in short turns. */
const SQLITE_TURN_MS = 20;
const CONNECT_MS = 5000;
const KEPT_STATEMENTS = 64;
/** A run mostly appends. The driver's 16 MB would fill as the ledger grows, with pages that are not read again. */
const SQLITE_CACHE_KIB = 1024;
const ADVISORY_LOCK = 0x7461706c;

export interface Engine {
  readonly db: Kysely<Tables>;
  /** Runs `work` as one transaction, while no other station is in one. */
  exclusively<T>(work: (db: Kysely<Tables>) => Promise<T>): Promise<T>;
  tables(db: Kysely<Tables>): Promise<string[]>;
  /** Makes the settings that change the file, once it is known to be ours. */
  adopt?(): Promise<void>;
}

const kysely = (dialect: Dialect): Kysely<Tables> =>
  new Kysely({ dialect, plugins: [new CamelCasePlugin()] });

/** Tries `work` again while another process holds the SQLite file. */
export async function patiently<T>(work: () => Promise<T>): Promise<T> {
  for (const deadline = performance.now() + PATIENCE_MS; ;) {
    try {
      return await work();
    } catch (error) {
      if (!systemCode(error)?.startsWith('SQLITE_BUSY') || performance.now() > deadline) throw error;
      await setTimeout(Math.random() * SQLITE_TURN_MS);
    }
  }
}

/** Kysely prepares each query anew, and the garbage collector cannot see how much memory that leaves behind. */
function reusingStatements(database: Sqlite.Database): SqliteDatabase {
  const prepared = new Map<string, Sqlite.Statement>();
  return {
    prepare(text) {
      const known = prepared.get(text);
      if (known && !known.busy) return known;
      const statement = database.prepare(text);
      if (prepared.size < KEPT_STATEMENTS && /^(select|insert|update) /.test(text))
        prepared.set(text, statement);
      return statement;
    },
    get inTransaction() {
      return database.inTransaction;
    },
    close: () => void database.close(),
  };
}

async function sqlite(location: string, create: boolean): Promise<Engine> {
  const { default: Database } = await import('better-sqlite3');
  // Resolved, so that no name such as ":memory:" can mean a ledger that is not on disk.
  const path = resolve(location);
  if (create) mkdirSync(dirname(path), { recursive: true });
  const database = new Database(path, { fileMustExist: !create, timeout: SQLITE_TURN_MS });
  const db = kysely(new SqliteDialect({ database: reusingStatements(database) }));
  return {
    db,
    exclusively: (work) =>
      db.connection().execute(async (connection) => {
        database.exec('begin immediate');
        try {
          const result = await work(connection);
          database.exec('commit');
          return result;
        } finally {
          if (database.inTransaction) database.exec('rollback');
        }
      }),
    async tables(connection) {
      const query = sql<{ name: string }>`select name from sqlite_master where type = 'table'`;
      return (await query.execute(connection)).rows.map(({ name }) => name);
    },
    async adopt() {
      const durable = ['journal_mode = wal', 'synchronous = full', 'fullfsync = on'];
      for (const setting of [...durable, `cache_size = -${SQLITE_CACHE_KIB}`])
        await sql.raw(`pragma ${setting}`).execute(db);
    },
  };
}

/** Drops a connection that has timed out: reused, it might commit half of an old transaction. */
function wary(pool: Pool, isAnswer: (error: unknown) => boolean): PostgresPool {
  return {
    async connect() {
      const client = await pool.connect();
      let fault: Error | undefined;
      const query = async (text: string, values: unknown[]): Promise<unknown> => {
        if (fault) throw fault;
        return client.query(text, values).catch((error: unknown) => {
          if (!isAnswer(error)) fault = error as Error;
          throw error;
        });
      };
      const release = (): void => {
        client.release(fault);
      };
      return { query, release } as PostgresPoolClient;
    },
    // Not awaited: a server that has vanished never answers the goodbye.
    end: () => Promise.resolve(void pool.end().catch(() => undefined)),
  };
}

async function postgres(url: string): Promise<Engine> {
  const { default: pg } = await import('pg');
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  const pool = new pg.Pool({
    connectionString: url,
    max: 4,
    types,
    keepAlive: true,
    allowExitOnIdle: true,
    connectionTimeoutMillis: CONNECT_MS,
    query_timeout: PATIENCE_MS,
    idle_in_transaction_session_timeout: PATIENCE_MS / 2,
  });
  // A lost connection is reported by the query that next needs it.
  pool.on('error', () => undefined).on('connect', (client) => client.on('error', () => undefined));
  const db = kysely(new PostgresDialect({ pool: wary(pool, (error) => error instanceof pg.DatabaseError) }));
  return {
    db,
    exclusively: (work) =>
      db.transaction().execute(async (transaction) => {
        await sql`select set_config('synchronous_commit', 'on', true), pg_advisory_xact_lock(${ADVISORY_LOCK})`.execute(
          transaction,
        );
        return work(transaction);
      }),
    async tables(connection) {
      const query = sql<{
        name: string;
      }>`select tablename as name from pg_tables where schemaname = current_schema()`;
      return (await query.execute(connection)).rows.map(({ name }) => name);
    },
  };
}

export function openEngine(location: string, create: boolean): Promise<Engine> {
  return isPostgres(location) ? postgres(location) : sqlite(location, create);
}
