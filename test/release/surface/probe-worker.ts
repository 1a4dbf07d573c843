// Runs in workerd, around a package's built Worker.

/** `Router` is the class that Hono tells of every route. */
export function probe(exported, Router) {
  const routes = [];
  const { add } = Router.prototype;
  Router.prototype.add = function (method, path, handler) {
    routes.push({ method, path });
    return add.call(this, method, path, handler);
  };

  /** Gives the Worker these vars and no bindings, so that it stops once it has read its settings. */
  async function configure(worker, vars) {
    const read = new Set();
    const env = new Proxy(vars, {
      get(_, name) {
        read.add(name);
        return vars[name];
      },
    });
    const response = await worker.gateway.fetch(new Request("http://localhost/health"), env, {
      waitUntil() {},
    });
    return { read: [...read], reply: await response.text() };
  }

  return {
    async fetch(request) {
      const { genesis, trials } = await request.json();
      routes.length = 0;
      const worker = exported.createWorker({ genesis });
      const outcomes = [];
      for (const vars of trials) outcomes.push(await configure(worker, vars));
      const names = [
        ...Object.keys(exported),
        ...Object.keys(worker).map((name) => `createWorker().${name}`),
        ...Object.keys(worker.gateway).map((name) => `createWorker().gateway.${name}`),
      ];
      return Response.json({ names, routes, outcomes });
    },
  };
}
