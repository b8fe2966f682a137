// Says so when a chart cannot be loaded in place. htmx itself would leave the old chart there in silence.
(() => {
  const report = (event) => {
    const notice = document.getElementById("chart-failed");
    notice.querySelector("a").href = event.detail.requestConfig.path;
    notice.hidden = false;
    notice.scrollIntoView({ block: "center" });
  };

  for (const failure of ["htmx:sendError", "htmx:responseError", "htmx:timeout"]) {
    document.addEventListener(failure, report);
  }

  document.addEventListener("htmx:beforeSwap", (event) => {
    // Another page, such as a Wi-Fi network's own, would be swapped in as nothing at all.
    if (event.detail.shouldSwap && !event.detail.serverResponse.includes('id="usage"')) {
      event.detail.shouldSwap = false;
      report(event);
    }
  });
})();
