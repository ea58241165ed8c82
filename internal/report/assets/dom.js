"use strict";
// The scripts of this folder are joined into one. Text from the input reaches the page as text nodes only.

/** @param {string} id @returns {HTMLElement} */
const byId = (id) => document.getElementById(id);

/** @param {string} tag @param {string} className @param {...(string|Node)} children @returns {HTMLElement} */
function html(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}

/** @param {string} tag @param {Object<string, string|number>} attributes @param {...(string|Node)} children */
function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/** Lists names, each isolated from the others' writing direction. @param {string[]} names @param {string} separator */
const joined = (names, separator) => names.flatMap((name) => [separator, html("bdi", "", name)]).slice(1);

/** @param {number} value @param {number} low @param {number} high */
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);


/** @param {string} hash */
function keepInAddress(hash) {
  try {
    history.replaceState(null, "", hash);
  } catch {
    // Sandboxed previews have no address to change.
  }
}
