// The file in use: chosen, dropped anywhere on the page, or one of the examples.

import { Problem, send } from "../api.js";
import { byId } from "../dom.js";

export const picker = byId("sales");

let example;

export function startFile({ onChoose, onExample }) {
  const choose = () => {
    example = undefined;
    if (picker.files.length) onChoose();
  };
  picker.addEventListener("change", choose);
  for (const button of document.querySelectorAll("[data-example]")) {
    button.addEventListener("click", () => onExample(button.dataset.example));
  }

  const markDrag = (isOver) => byId("drop").classList.toggle("over", isOver);
  addEventListener("dragleave", () => markDrag(false));
  addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    markDrag(true);
  });
  addEventListener("drop", (event) => {
    const [file] = event.dataTransfer.files;
    if (!file) return;
    event.preventDefault();
    markDrag(false);
    put(file);
    choose();
  });
}

export async function loadExample(name) {
  const response = await send(`assets/examples/${encodeURIComponent(name)}`);
  put(new File([await response.blob()], name));
  example = name;
}

/** How a link names the file. An example can be fetched again, and a user's file cannot. */
export const fileInLink = () => ({ example, file: example ? undefined : picker.files[0].name });

export async function chosenFile() {
  const [file] = picker.files;
  if (!file) throw Problem.at("", "A link cannot hold your file. Choose it again to go on.");
  // A browser will not read a file that was saved again after it was chosen.
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    picker.value = "";
    throw Problem.at("", "The file has changed or moved. Choose it again.");
  }
  return file;
}

function put(file) {
  const transfer = new DataTransfer();
  transfer.items.add(file);
  picker.files = transfer.files;
}
