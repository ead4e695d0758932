// Follows a job's progress in place, so that focus and screen readers are not reset each time.
const status = document.querySelector("[data-job]");

async function follow() {
  try {
    const response = await fetch(status.dataset.job, { redirect: "manual" });
    const job = response.ok ? await response.json() : { finished: true };
    if (job.finished) return location.reload();
    if (status.textContent !== job.progress) status.textContent = job.progress;
  } catch {
    status.textContent = "The server is not answering. The work is kept, and will go on.";
  }
  setTimeout(follow, 700);
}

follow();
