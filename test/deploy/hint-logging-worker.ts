// The local Worker, which logs where each stub asks for its object to be. Local workerd does nothing with that.
import { env } from "cloudflare:workers";

export * from "../../src/worker/local.ts";
export { default } from "../../src/worker/local.ts";

const seen = new Set<string>();
const namespaces = Object.getPrototypeOf(env.NODES);
for (const method of ["get", "getByName"]) {
  const original = namespaces[method];
  namespaces[method] = function (id, options) {
    const line = JSON.stringify({ event: "stub", name: id.name ?? id, hint: options?.locationHint ?? null });
    if (seen.size < seen.add(line).size) console.log(line);
    return original.call(this, id, options);
  };
}
