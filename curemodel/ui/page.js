if (!window.cmReady) {
  window.cmReady = true;

  // A download's link first has its file made, so that the wait and any failure show on the page.
  async function download(link) {
    const error = link.nextElementSibling;
    error.textContent = "";
    link.setAttribute("aria-busy", "true");
    try {
      const response = await fetch(link.href, { method: "POST" });
      if (response.ok) {
        Object.assign(document.createElement("a"), { href: link.href, download: "" }).click();
      } else {
        error.textContent = await response.text();
      }
    } catch {
      error.textContent = "The server did not answer. Try again.";
    }
    link.removeAttribute("aria-busy");
  }

  function press(event) {
    const link = event.target.closest?.("a.cm-download");
    if (link && (event.type === "click" || event.key === " ")) {
      event.preventDefault();
      if (!link.hasAttribute("aria-busy")) download(link);
    }
  }

  document.addEventListener("click", press);
  document.addEventListener("keydown", press);

  // Streamlit scrolls to a linked heading once, while the text above it is still settling.
  const settling = new ResizeObserver(() => document.getElementById(location.hash.slice(1))?.scrollIntoView());
  settling.observe(document.querySelector('[data-testid="stMainBlockContainer"]'));
  for (const type of ["wheel", "pointerdown", "keydown"]) {
    addEventListener(type, () => settling.disconnect(), { capture: true, once: true });
  }

  // Streamlit leaves the page as it was when it reconnects, though the server may have dropped its data.
  const app = document.querySelector('[data-testid="stApp"]');
  new MutationObserver(() => {
    if (app.dataset.testConnectionState === "CONNECTED") {
      setTimeout(() => document.querySelector(".st-key-cm-redraw button")?.click(), 100);
    }
  }).observe(app, { attributeFilter: ["data-test-connection-state"] });
}
