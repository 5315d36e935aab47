// The theme searches in a web worker, which browsers refuse to start for a page that was opened as
// a file. This stand-in runs the worker's script in a hidden frame. The theme's offline plugin
// fetches such a stand-in from another host, unless it is given a file with this name.
if (location.protocol === "file:") {
  window.Worker = class extends EventTarget {
    constructor(url) {
      super();
      const frame = document.createElement("iframe");
      frame.hidden = true;
      document.body.append(frame);
      const scope = frame.contentWindow;
      const load = (src) =>
        new Promise((onload, onerror) => {
          const script = scope.document.createElement("script");
          scope.document.head.append(Object.assign(script, { src, onload, onerror }));
        });
      scope.importScripts = (...urls) => Promise.all(urls.map(load));
      scope.postMessage = (data) => this.dispatchEvent(new MessageEvent("message", { data }));
      this.ready = load(url).then(() => scope);
    }

    postMessage(data) {
      this.ready.then((scope) => scope.dispatchEvent(new MessageEvent("message", { data })));
    }
  };
}
