// The least that a Worker can do and still ask an object: the yardstick for reads.
import { DurableObject } from "cloudflare:workers";

export class BenchObject extends DurableObject {
  nothing(): void {}
}

export default {
  async fetch(request, env) {
    await request.text();
    await env.OBJECTS.getByName("bare").nothing();
    return new Response('{"jsonrpc":"2.0","id":1,"result":"0x0"}');
  },
};
