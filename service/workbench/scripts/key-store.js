// Holds the access key until the tab closes.

const NAME = "upshare-key";

let key = withStorage((storage) => storage.getItem(NAME)) ?? "";

export const storedKey = () => key;

export function storeKey(given) {
  key = given;
  withStorage((storage) => (key ? storage.setItem(NAME, key) : storage.removeItem(NAME)));
}

// A browser that blocks site data throws. The key then lasts until the page is left.
function withStorage(use) {
  try {
    return use(sessionStorage);
  } catch {
    return null;
  }
}
