// Writes the method table of docs/json-rpc.md from the declarations.
import { readFileSync, writeFileSync } from "node:fs";
import { METHODS, NAMESPACES } from "../src/api/methods/index.ts";
import { type Declaration, isOptional, namespaceOf } from "../src/jsonrpc/method.ts";
import { Registry } from "../src/jsonrpc/registry.ts";

export const PAGE = new URL("../docs/json-rpc.md", import.meta.url);

const MARKER = "<!-- The rest is written by `npm run docs`. -->\n";

function row({ name, params, access, summary }: Declaration): string {
  const names = params.map((param) => param[0] + (isOptional(param) ? "?" : ""));
  return `| \`${name}\` | ${names.join(", ")} | ${access} | ${summary.replaceAll("|", "\\|")} |\n`;
}

export function withMethodTable(page: string): string {
  const methods = new Registry(METHODS).list();
  const sections = NAMESPACES.map((namespace) => {
    const rows = methods.filter(({ name }) => namespaceOf(name) === namespace).map(row);
    return `\n### ${namespace}\n\n| Method | Parameters | Access | Does |\n|---|---|---|---|\n${rows.join("")}`;
  });
  return page.split(MARKER)[0] + MARKER + sections.join("");
}

if (import.meta.main) writeFileSync(PAGE, withMethodTable(readFileSync(PAGE, "utf8")));
