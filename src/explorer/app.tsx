import { useEffect, useErrorBoundary, useRef } from "preact/hooks";
import { follower } from "./chain/follower.ts";
import { liveChain } from "./chain/live-chain.ts";
import { AddressPage } from "./pages/address.tsx";
import { BlockPage } from "./pages/block.tsx";
import { Overview } from "./pages/overview.tsx";
import { TransactionPage } from "./pages/transaction.tsx";
import { Validators } from "./pages/validators.tsx";
import { AddToWallet } from "./parts/add-to-wallet.tsx";
import { Heading } from "./parts/layout.tsx";
import { LiveSwitch, Notices } from "./parts/notices.tsx";
import { Search } from "./parts/search.tsx";
import { Copyable } from "./parts/values.tsx";
import { type Route, route } from "./routes.ts";
import { messageOf } from "./rpc/errors.ts";
import { RPC_URL } from "./rpc/transport.ts";
import { useStore } from "./store.ts";

export function App() {
  const chain = useStore(liveChain);
  const status = useStore(follower.status);
  const current = useStore(route);
  const main = useRef<HTMLElement>(null);
  const path = location.pathname;
  const shownPath = useRef(path);

  // As after a page load, the keyboard and screen reader start from the new page.
  useEffect(() => {
    if (shownPath.current !== path) main.current?.focus({ preventScroll: true });
    shownPath.current = path;
  }, [path]);

  const here = (page: Route["page"]) => (current.page === page ? "page" : undefined);
  return (
    <>
      <header>
        <a class="brand" href="/">
          Rota {chain && <span class="aside">chain {String(BigInt(chain.chainId))}</span>}
        </a>
        <nav aria-label="Pages">
          <a href="/" aria-current={here("overview")}>
            Overview
          </a>
          {chain?.dpos && (
            <a href="/validators" aria-current={here("validators")}>
              Validators
            </a>
          )}
        </nav>
        <Search />
        <LiveSwitch />
        {chain && <AddToWallet chainId={chain.chainId} />}
      </header>
      <main ref={main} tabIndex={-1}>
        <Notices />
        {chain && <Page key={path} route={current} />}
        {!chain && status === "connecting" && <p class="aside loading">Connecting…</p>}
      </main>
      <footer>
        <span>JSON-RPC and WebSocket at</span> <Copyable text={RPC_URL} what="the RPC URL" />
      </footer>
    </>
  );
}

function Page({ route }: { route: Route }) {
  const [error] = useErrorBoundary((thrown) => reportError(thrown));
  if (error) return <p class="notice">This page could not be shown: {messageOf(error)}.</p>;
  switch (route.page) {
    case "overview":
      return <Overview />;
    case "validators":
      return <Validators />;
    case "block":
      return <BlockPage id={route.id} part={route.part} />;
    case "tx":
      return <TransactionPage hash={route.hash} />;
    case "address":
      return <AddressPage address={route.address} />;
    case "missing":
      return (
        <>
          <Heading title="Nothing here" />
          <p>This link names no block, transaction or address. Check that it was copied whole.</p>
        </>
      );
  }
}
