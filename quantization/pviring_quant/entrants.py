"""What `pviring evaluate` was asked to score, and on which beats."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pviring.errors import PviringError, notices, require_extra
from pviring_models.datasets.corpus import Corpus, check_inputs
from pviring_models.evaluation.scoring import Estimator
from pviring_models.runs import SHIPPED, Run, is_run, load_run
from pviring_models.training.splits import Split
from pviring_quant.model_file import load_model, load_origin, model_path


@dataclass(frozen=True)
class Entrant:
    name: str
    estimator: Estimator
    run: Run | None
    corpus: Corpus
    split: Split
    default_report: Path


def find_entrant(target: str | None, model: str | None, datasets: Sequence[Path]) -> Entrant:
    """`target` is a run or a ring model."""
    if target and not model and not is_run(target) and not Path(target).is_dir():
        target, model = None, target
    if not (target or model):
        raise PviringError("name a run or a model to evaluate")
    run = load_run(target) if target else None
    if model:
        ring_model, origin = load_model(model), load_origin(model)
        if run and origin and origin.identity != run.identity:
            raise PviringError(f"{model}: was not made from {target}; name just one of them")
        run = run or run_behind(model)
        name, estimator = Path(model).name, ring_model.network.pressures_mmhg
        corpus, split = _test_data(run, datasets, model)
        check_inputs(corpus.paths[-1], corpus.recipe, "causal", ring_model.layout, model)
        report = Path(f"{model.removesuffix('.npz')}-evaluation.html")
        return Entrant(name, estimator, run, corpus, split, report)

    assert run
    require_extra("train", "torch")
    from pviring_models.architectures.networks import best_device, float_estimator, load_network

    corpus, split = _test_data(run, datasets, str(target))
    name = f"{run.folder.resolve().name} ({run.settings.model})"
    is_shipped = run.folder.parent == SHIPPED
    report = Path(f"{target}-evaluation.html") if is_shipped else run.folder / "evaluation.html"
    network = load_network(run).to(best_device())
    return Entrant(name, float_estimator(network), run, corpus, split, report)


def run_behind(model: str) -> Run | None:
    """The run that a model was made from, if it is still there."""
    origin = load_origin(model)
    if not origin:
        return None
    for place in (model_path(model).parent / origin.run, origin.run):
        if is_run(place) and (run := load_run(place, finished=False)).identity == origin.identity:
            return run
    return None


def _test_data(run: Run | None, datasets: Sequence[Path], name: str) -> tuple[Corpus, Split]:
    """A dataset that the run was trained on stands for its test split, never for all of it."""
    if not datasets and not (run and run.datasets):
        raise PviringError(f"{name}: comes without test data; give a --dataset")
    corpus = Corpus(datasets) if datasets else None
    if run and (not corpus or run.datasets.keys() & set(corpus.fingerprints)):
        return run.data(datasets)
    assert corpus
    ends = corpus.ends
    if run:
        run.check_suits(corpus)
        ends = run.unseen(corpus, ends)
    else:
        notices.warning(
            "%s: its run is not at hand, so beats that it trained on may be scored", name
        )
    return corpus, Split(ends[:0], ends[:0], ends)
