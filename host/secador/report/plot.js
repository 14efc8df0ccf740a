// What every report's charts share.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const plots = [...document.querySelectorAll(".plot")];
const CONFIG = { displayModeBar: false, responsive: true, doubleClick: false, showTips: false, locale: "page" };
Plotly.register({ moduleType: "locale", name: "page", dictionary: {}, format: { shortMonths: data.months } });
const AXIS = { gridcolor: "#e9ecee", zeroline: false };
const LAYOUT = {
  font: { family: "system-ui, sans-serif", size: 11, color: "#5b646c" },
  hoverlabel: { bgcolor: "#fff", bordercolor: "#c6ccd1", font: { color: "#1f2428" }, namelength: -1 },
  showlegend: false,
};

// Tests and screenshots wait for this.
function announce(drawing) {
  return Promise.all(drawing).then(() => { document.body.dataset.drawn = "true"; });
}
