import { useEffect, useRef, useState } from "preact/hooks";
import { navigate, parseHex, parseNumber, route } from "../routes.ts";
import { rpc } from "../rpc/client.ts";
import { messageOf, optional } from "../rpc/errors.ts";

const HINT = "Enter a block number, a block or transaction hash (64 hex digits), or an address (40).";

async function pathFor(text: string): Promise<string | undefined> {
  const address = parseHex(text, 20);
  const hash = parseHex(text, 32);
  const number = parseNumber(text.replace(/^#|[, ]/g, ""));
  if (address) return `/address/${address}`;
  if (!hash) return number === undefined ? undefined : `/block/${number}`;
  // Any other hash goes to the transaction page, which waits for one that is yet to arrive.
  return (await optional(rpc.call("eth_getHeaderByHash", hash))) ? `/block/${hash}` : `/tx/${hash}`;
}

export function Search() {
  const input = useRef<HTMLInputElement>(null);
  const [problem, setProblem] = useState("");

  useEffect(() => route.follow(() => setProblem("")), []);
  useEffect(() => {
    addEventListener("keydown", (event) => {
      if (event.key !== "/" || event.ctrlKey || event.metaKey || event.target === input.current) return;
      event.preventDefault();
      input.current?.focus();
    });
  }, []);

  async function submit(event: Event) {
    event.preventDefault();
    const field = input.current as HTMLInputElement;
    try {
      const path = await pathFor(field.value.trim());
      if (!path) return setProblem(HINT);
      field.value = "";
      navigate(path);
    } catch (error) {
      setProblem(`Could not search: ${messageOf(error)}.`);
    }
  }

  return (
    <search>
      <form onSubmit={submit}>
        <input
          ref={input}
          type="search"
          aria-label="Search for a block, transaction or address"
          aria-describedby="search-problem"
          aria-invalid={problem === HINT}
          placeholder="Block, transaction or address"
          autocomplete="off"
          autocapitalize="off"
          spellcheck={false}
          onInput={() => setProblem("")}
        />
        <p id="search-problem" role="alert">
          {problem}
        </p>
      </form>
    </search>
  );
}
