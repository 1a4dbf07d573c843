import type { Signer } from "../../src/primitives/signature.ts";
import type { Mischief } from "../faults/byzantine.ts";
import type { Random } from "../random.ts";
import type { Plan } from "./plan.ts";

export interface NodeLayout {
  readonly name: string;
  readonly signer?: Signer;
}

/** One deployment, as its operator configures it. */
export interface Layout {
  readonly name: string;
  readonly nodes: readonly NodeLayout[];
  readonly peers: readonly string[];
  readonly mischief?: Mischief;
}

/** Shares the keys out among deployments. A faulty key has its own, and one that signs twice has two. */
export function layOut(plan: Plan, keys: readonly Signer[], random: Random): Layout[] {
  const nodes = keys.map((signer, i) => ({ name: `v${i}`, signer }));
  const faulty = random.shuffled(nodes.slice(0, plan.validators)).slice(0, plan.mischiefs.length);
  const honest = nodes.filter((node) => !faulty.includes(node));
  const replicas = Array.from({ length: plan.replicas }, (_, i) => ({ name: `r${i}` }));
  const groups: Pick<Layout, "nodes" | "mischief">[] = [];
  while (honest.length > 0) {
    groups.push({ nodes: [...replicas.splice(0), ...honest.splice(0, plan.keysPerDeployment)] });
  }
  for (const [i, node] of faulty.entries()) {
    const mischief = plan.mischiefs[i];
    groups.push({ nodes: [node], mischief });
    if (mischief === "double-sign") groups.push({ nodes: [{ ...node, name: `${node.name}'` }], mischief });
  }
  const peers = groups.map((_, i) => `d${i}`).slice(0, plan.peering === "configured" ? groups.length : 1);
  const layouts = groups.map((group, i) => ({ ...group, name: `d${i}`, peers }));
  return plan.follower ? [...layouts, { name: "follower", nodes: [{ name: "follower" }], peers }] : layouts;
}
