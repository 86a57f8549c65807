"""How the z-transform method's time grows with the number of stages, or the size of a batch.

Run: python benchmarks/stages_and_batches.py
"""

from birth_death import seconds_in_a_fresh_process

SIZES = (2, 5, 10, 20)
QUANTITIES = ["L", "in_system.variance", "in_system.pmf(7)", "waiting.variance", "sojourn.sf(2)"]
MODELS = [
    "'M/E{r}/1', lam=3, mu=4",
    "'E{r}/M/1', lam=3, mu=4",
    "'M^{r}/M/1', lam=3, mu=4*{r}",
    *(f"'M/M^{{r}}/1', lam=3*{{r}}, mu=4, batch_rule={x!r}" for x in ("full", "partial", "joinable")),
]

if __name__ == "__main__":
    print(f"Seconds for all of {', '.join(QUANTITIES)}, with r = {SIZES}")
    work = f"[float(q.derive(x, method='z-transform').result) for x in {QUANTITIES}]"
    for model in MODELS:
        setups = (f"import symq.queues.jumps; q = symq.queue({model.format(r=r)})" for r in SIZES)
        print(f"{model:58}", *(f"{seconds_in_a_fresh_process(work, x):6.2f}" for x in setups))
