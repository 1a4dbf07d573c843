import { useEffect, useRef, useState } from "preact/hooks";
import { type Chain, liveChain, useChain } from "./chain/live-chain.ts";
import { isRefusal } from "./rpc/errors.ts";

export interface Query<T> {
  /** Stays while it is being refreshed, so that nothing on the page is rebuilt. */
  readonly data: T | undefined;
  readonly error: unknown;
  reload(): void;
}

interface Outcome<T> {
  readonly data?: T;
  readonly error?: unknown;
  /** The chain as it was when the load began. */
  readonly asOf?: Chain;
  readonly atMs: number;
  /** In a row. */
  readonly failures: number;
}

/** Doubled with each failure, as the call that fails may be a costly one. */
const RETRY_MS = 1500;

/**
 * Loads once, and again at a new head if `isStale` says so or the last try failed. It has no timer, so it
 * rests when the follower does. To load something else, give the component another key.
 */
export function useQuery<T>(load: () => Promise<T>, isStale?: (data: T, asOf: Chain) => boolean): Query<T> {
  const chain = useChain();
  const [{ data, error, asOf, atMs, failures }, setOutcome] = useState<Outcome<T>>({ atMs: 0, failures: 0 });
  const isLoading = useRef(false);

  async function reload() {
    if (isLoading.current) return;
    isLoading.current = true;
    const asOf = liveChain.value;
    const result = await load().then(
      (data) => ({ data, failures: 0 }),
      (error) => ({ data, error, failures: failures + 1 }),
    );
    isLoading.current = false;
    setOutcome({ ...result, asOf, atMs: Date.now() });
  }

  useEffect(() => {
    if (asOf === chain) return;
    const mayRetry = !isRefusal(error) && Date.now() - atMs > RETRY_MS * 2 ** failures;
    if (!asOf || (error ? mayRetry : isStale?.(data as T, asOf))) void reload();
  }, [chain, asOf]);

  return { data, error, reload };
}

const REFRESH_SECONDS = 10;

/** For balances and tallies. Transactions change them at once, and block rewards little by little. */
export function stateHasMoved(chain: Chain, asOf: Chain): boolean {
  return chain.changes !== asOf.changes || chain.head.time - asOf.head.time >= REFRESH_SECONDS;
}
