// Installs the service worker, and has it look for a new release.

/** Calls `onRelease` once a reload would show a newer app. */
export async function keepOffline(onRelease) {
  const workers = navigator.serviceWorker;
  if (!workers) return;
  const wasInstalled = workers.controller !== null;
  workers.addEventListener("message", onRelease);
  if (wasInstalled) workers.addEventListener("controllerchange", onRelease);
  try {
    const registration = await workers.register("service-worker.js");
    if (!wasInstalled) return;
    // A changed worker fetches its own files, of which the old one may not know.
    await registration.update();
    if (!registration.installing && !registration.waiting)
      registration.active.postMessage("refresh");
  } catch (error) {
    console.info("No offline copy was made or renewed:", error.message);
  }
}

/** For a page from `pviring monitor`, whose port may once have served the static app. */
export async function leaveOffline() {
  await (await navigator.serviceWorker?.getRegistration())?.unregister();
}
