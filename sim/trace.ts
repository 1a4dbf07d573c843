import { START_SECONDS } from "./cluster.ts";
import type { Host } from "./platform/host.ts";
import type { Simulation } from "./simulation.ts";

/** Prints a run as it goes, without changing its course. */
export function trace({ cluster, plan, deployed }: Simulation): void {
  console.log(plan);
  const print = (host: { name: string }, text: string) =>
    console.log(`${(cluster.time.nowMs / 1000 - START_SECONDS).toFixed(3)} ${host.name}: ${text}`);
  deployed.add(({ url, hosts, objects }) => {
    console.log(url, hosts.map(({ name }) => name).join(" "));
    for (const object of objects) {
      object.logged.add(({ event, fields }) => print(object, `${event} ${JSON.stringify(fields)}`));
    }
    hosts.forEach(watch);
  });
  function watch(host: Host): void {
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
