import { type Declaration, namespaceOf } from "./method.ts";

/** The methods that one server offers. */
export class Registry<Method extends Declaration = Declaration> {
  readonly #byName = new Map<string, Method>();

  /** `namespaces` keeps only those named, as geth's `--http.api` does. `rpc` is always kept. */
  constructor(methods: Iterable<Method>, namespaces?: readonly string[]) {
    for (const method of methods) {
      if (this.#byName.has(method.name)) throw new Error(`the method ${method.name} is declared twice`);
      const namespace = namespaceOf(method.name);
      if (!namespaces || namespace === "rpc" || namespaces.includes(namespace)) {
        this.#byName.set(method.name, method);
      }
    }
  }

  get(name: string): Method | undefined {
    return this.#byName.get(name);
  }

  /** Sorted by name. */
  list(): Method[] {
    return [...this.#byName.values()].sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  /** The result of `rpc_modules`. */
  modules(): Record<string, string> {
    return Object.fromEntries(this.list().map((method) => [namespaceOf(method.name), "1.0"]));
  }
}
