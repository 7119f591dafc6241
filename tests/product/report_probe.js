// Uses a report as a reader would, and writes what it saw into the page for report.rs.
const seen = { errors: [], fetched: [] };
addEventListener("error", (event) => seen.errors.push(event.message));
addEventListener("securitypolicyviolation", (event) => seen.fetched.push(event.blockedURI));

function hover(selector) {
  const element = document.querySelector(selector);
  const { x, y, width, height } = element.getBoundingClientRect();
  element.dispatchEvent(new PointerEvent("pointermove", { bubbles: true, clientX: x + width / 2, clientY: y + height / 2 }));
  const tip = document.getElementById("tip");
  return tip.hidden ? "" : tip.textContent;
}

function use() {
  const [slider, button] = ["input", "button"].map((name) => document.querySelector(`#replay ${name}`));
  const places = () => [...document.querySelectorAll(".vehicles rect")].map((rect) => rect.getBBox().x);
  const before = places();
  slider.value = 3;
  slider.dispatchEvent(new Event("input"));
  seen.sliderMovesVehicles = before.length > 0 && places().some((x) => !before.includes(x));
  button.click();
  seen.playStarts = button.textContent === "Pause";
  button.click();
  seen.planTip = hover(".roads:not(.narrow) path");
  seen.mapTip = hover(".heat");
}

addEventListener("load", () => {
  setTimeout(use, 0);
  setTimeout(() => {
    seen.fetched.push(...performance.getEntriesByType("resource").map((entry) => entry.name));
    seen.injected = "injected" in window || document.images.length > 0;
    seen.nameIsText = document.querySelector("main").innerText.includes("onerror=injected=1>&amp;");
    document.body.append(Object.assign(document.createElement("pre"), { id: "seen", textContent: JSON.stringify(seen) }));
  }, 200);
});
