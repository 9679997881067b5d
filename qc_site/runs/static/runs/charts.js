// <qc-chart> draws itself whenever it enters the page, so an htmx swap needs no hook.
// plotly.js is large: the first chart fetches it.
if (!customElements.get("qc-chart")) {
  let loading;
  const loadPlotly = (address) =>
    (loading ??= new Promise((resolve, reject) => {
      const script = Object.assign(document.createElement("script"), { src: address, onload: resolve });
      script.onerror = () => {
        loading = undefined;
        reject(new Error("the chart library did not load"));
      };
      document.head.append(script);
    }));

  customElements.define(
    "qc-chart",
    class extends HTMLElement {
      async connectedCallback() {
        try {
          await loadPlotly(this.dataset.plotly);
          if (this.isConnected) await this.draw();
        } catch (error) {
          this.textContent = `This chart could not be drawn (${error.message}). Reload the page to try again.`;
        }
      }

      async draw() {
        const { data, layout } = JSON.parse(this.dataset.figure);
        const touch = matchMedia("(pointer: coarse)").matches;
        layout.font.family = getComputedStyle(this).fontFamily;
        // On a phone a drag has to scroll the page.
        if (touch) layout.dragmode = false;
        this.plot = document.createElement("div");
        this.replaceChildren(this.plot);
        await Plotly.newPlot(this.plot, data, layout, {
          displaylogo: false,
          displayModeBar: touch ? false : "hover",
          // Named one by one, since plotly's default set can send a chart to its cloud service.
          modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
          toImageButtonOptions: { filename: this.dataset.name, scale: 2 },
          showTips: false,
        });
        let width = this.clientWidth;
        this.watcher = new ResizeObserver(() => {
          if (this.clientWidth && this.clientWidth !== width) Plotly.Plots.resize(this.plot);
          width = this.clientWidth;
        });
        this.watcher.observe(this);
        this.dataset.drawn = "";
      }

      disconnectedCallback() {
        this.watcher?.disconnect();
        if (this.plot) Plotly.purge(this.plot);
      }
    },
  );
}
