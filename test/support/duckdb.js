import { DuckDBInstance } from '@duckdb/node-api';

const connection = await (await DuckDBInstance.create(':memory:', { threads: '1' })).connect();

/** The rows of a query, as arrays; 64-bit integers are bigints. */
export async function duckdb(sql, parameters) {
  return (await connection.runAndReadAll(sql, parameters)).getRowsJS();
}
