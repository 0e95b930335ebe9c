// PGlite is one connection, so its users queue for it: a transaction must not take in the
// statements of another request.

/** Gives a function that waits for the caller's turn, and gives the function that ends it. */
export function turns(): () => Promise<() => void> {
  let free = Promise.resolve();
  return () =>
    new Promise((begin) => {
      free = free.then(
        () =>
          new Promise((end) => {
            begin(end);
          }),
      );
    });
}
