import type { ComponentChildren } from "preact";
import { useEffect } from "preact/hooks";
import { ConnectionError, isRateLimit, isRefusal, messageOf } from "../rpc/errors.ts";
import type { Query } from "../use-query.ts";

interface Titled {
  title: string;
  children?: ComponentChildren;
}

export function Heading({ title, children, unseen }: Titled & { unseen?: boolean }) {
  useEffect(() => {
    document.title = `${title} · Rota`;
  }, [title]);
  return (
    <div class={unseen ? "unseen" : "heading"}>
      <h1>{title}</h1>
      {children}
    </div>
  );
}

export function Section({ title, note, children }: Titled & { note?: ComponentChildren }) {
  return (
    <section>
      <div class="heading">
        <h2>{title}</h2>
        {note && <span class="aside">{note}</span>}
      </div>
      {children}
    </section>
  );
}

export function Stat({ name, note, children }: { name: string; note?: string; children: ComponentChildren }) {
  return (
    <div>
      <dt>{name}</dt>
      <dd class="figure">{children}</dd>
      {note && <dd class="aside">{note}</dd>}
    </div>
  );
}

/** What stands in for a query's data, or warns that it is out of date. */
export function Waiting({ query: { data, error, reload } }: { query: Query<unknown> }) {
  if (!error) return data === undefined ? <p class="aside loading">Loading…</p> : null;
  // The connection's own notice covers data that is only going stale.
  if (data !== undefined && error instanceof ConnectionError) return null;
  return (
    <p class="notice" role="status">
      {isRateLimit(error) ? "The node is limiting requests." : `Could not load this: ${messageOf(error)}.`}{" "}
      {!isRefusal(error) && (
        <button type="button" class="small" onClick={reload}>
          Try again
        </button>
      )}
    </p>
  );
}

interface ActionProps {
  onClick(): void;
  isOff?: boolean;
  kind?: "small" | "primary" | "small primary";
  children: ComponentChildren;
}

/** Not `disabled`, which would drop the keyboard's focus. */
export function Action({ onClick, isOff, kind, children }: ActionProps) {
  return (
    <button type="button" class={kind} aria-disabled={isOff} onClick={() => isOff || onClick()}>
      {children}
    </button>
  );
}
