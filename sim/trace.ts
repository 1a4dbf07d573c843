import { START_SECONDS } from "./cluster.ts";
import type { Host } from "./host.ts";
import type { Simulation } from "./simulation.ts";

/** Prints a run as it goes, without changing its course. */
export function trace({ cluster, plan }: Simulation): void {
  console.log(plan);
  const print = (host: Host, text: string) =>
    console.log(`${(cluster.time.nowMs / 1000 - START_SECONDS).toFixed(3)} ${host.name}: ${text}`);
  for (const host of cluster.hosts) {
    host.logged.add(({ event, fields }) => print(host, `${event} ${JSON.stringify(fields)}`));
    host.started.add(({ chain }) => {
      print(host, "started");
      chain.moved.add(({ header, justified }) => {
        const author = cluster.hosts.find(
          ({ setup }) => setup.signer?.address === chain.engine.author(header),
        );
        const block = `${header.number} ${header.hash.slice(0, 8)} by ${author?.name}`;
        print(host, `head ${block}, justified ${justified}, finalized ${chain.finalized}`);
      });
    });
  }
}
