import { toHex } from "../../src/primitives/bytes.ts";

function literal(value) {
  if (typeof value === "string") return `'${value.replaceAll("'", "''")}'`;
  return value && typeof value === "object" ? `X'${toHex(new Uint8Array(value)).slice(2)}'` : String(value);
}

/** The statements that rebuild a database, less the platform's own tables. `all` runs a query. */
export function dumpTables(all) {
  const schema = all("SELECT type, name, sql FROM sqlite_master WHERE sql NOT NULL AND name NOT GLOB '_*'");
  return schema.flatMap(({ type, name, sql }) => {
    const rows = type === "table" ? all(`SELECT * FROM ${name}`) : [];
    return [sql, ...rows.map((row) => `INSERT INTO ${name} VALUES (${Object.values(row).map(literal)})`)];
  });
}
