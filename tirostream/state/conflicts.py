"""Settings that are each valid, and do not go together."""

from typing import NoReturn

from ..errors import InvalidValueError
from ..goals import Least, SingleChoice
from ..inference.confidence_sequences import is_certifiable
from ..inference.evidence import EXAMPLE_RISK
from ..messages import Message, Part, Phrase, setting
from ..validation import MAX_OUTPUTS
from .settings import Settings

_CERTIFY = setting("certify", True)
_ONE_LOSS_A_RUN = "Tell one loss from each run, such as its worst, or use confidence without certify."


def checked(settings: Settings) -> Settings:
    _check_question(settings)
    _check_policy(settings)
    _check_scenarios(settings)
    if settings.search:
        _check_search(settings)
    if settings.certify:
        _check_certificate(settings)
    return settings


def check_run(settings: Settings) -> None:
    """Refuse losses that are told as one run, where they must be independent."""
    if settings.certify:
        _refuse(
            _CERTIFY,
            " holds for independent losses only, so ",
            setting("correlated", True),
            f" is refused; nothing was recorded. {_ONE_LOSS_A_RUN}",
        )


def _refuse(*parts: Part) -> NoReturn:
    raise InvalidValueError(Message(*parts))


def _check_question(settings: Settings) -> None:
    goal = settings.goal
    if settings.risk is None and goal != Least():
        if goal.needs_risk:
            _refuse(f"the goal {type(goal).__name__} needs a risk measure here, such as ", EXAMPLE_RISK, ".")
        if settings.output is not None:
            _refuse(setting("output"), " says which output the risk is about, and there is no risk. Leave it out.")
        if settings.tolerance:
            _refuse(setting("tolerance"), " is about the risk, and there is none. Give each target its own tolerance.")
    if settings.outputs and settings.risk and settings.output is None:
        example = setting("output", settings.outputs[0])
        _refuse("the targets name their outputs, so the risk must too. Say which it is about, as in ", example, ".")
    if settings.outputs and any(each.output is None for each in settings.targets):
        _refuse(f"a target has no output, beside the named {settings.outputs[0]!r}. Name the output of every target.")
    if len(settings.outputs) > MAX_OUTPUTS:
        _refuse(f"at most {MAX_OUTPUTS} outputs are kept, and the question names more.")
    if any(each.measure.user_code not in (None, settings.user_code) for each in settings.quantities):
        _refuse("the measures of one selector can share an h, but not have several. Transform the output instead.")


def _check_policy(settings: Settings) -> None:
    policy, strategy = settings.policy, settings.strategy
    policy.check(settings.lead.minimised if settings.lead else None)
    if settings.goal != Least() and not strategy.serves_all_goals:
        _refuse(
            f"the {policy.name} policy can only look for the least risk. For this goal, use ",
            setting("policy", "pooled"),
            " or ",
            setting("policy", "equal"),
            ".",
        )
    if settings.confidence is not None and not settings.certify and not strategy.has_model:
        _refuse(
            f"the {policy.name} policy has no model to take a confidence from. Use ",
            setting("policy", "pooled"),
            ", or ",
            _CERTIFY,
            ".",
        )


def _check_scenarios(settings: Settings) -> None:
    taken = settings.designs.axes or ("design",)
    for name, inputs in (settings.scenarios or {}).items():
        if clashing := [each for each in inputs if each in taken]:
            owner = "an axis" if settings.designs.axes else "the label, in what the model is given"
            _refuse(f"the scenario {name!r} has the input {clashing[0]!r}, which is the name of {owner}. Rename it.")
    if settings.stratify and not settings.counts_runs:
        _refuse(setting("stratify", True), " sorts whole runs, so it needs ", setting("unit", "runs"), ".")
    if settings.cases.each and settings.chooses_replications:  # making the cases checks the names in the targets
        if not settings.strategy.serves_all_goals:
            policies = Message(setting("policy", "pooled"), " or ", setting("policy", "equal"))
            _refuse(f"the {settings.policy.name} policy takes neither scenarios nor strata. Use ", policies, ".")
        if settings.lead is None:
            _refuse("scenarios and strata need a measure, such as ", EXAMPLE_RISK, ".")
    if settings.certify and settings.weights:
        _refuse(_CERTIFY, " holds for the losses of one law, and not for a mixture by ", setting("weights"), ".")


def _check_search(settings: Settings) -> None:
    assert settings.search is not None
    if not isinstance(settings.goal, SingleChoice):
        _refuse(f"a search serves Cheapest and Least. {type(settings.goal).__name__} needs runs of every alternative.")
    if not settings.strategy.has_model:
        _refuse("a search chooses its own samples. Leave ", setting("policy"), " out.")
    if settings.certify and not settings.targets:
        _refuse(_CERTIFY, " proves that a search's pick meets its targets, and there are none. Leave it out.")
    settings.search.check_start(settings.designs)
    for output in (None, *settings.outputs):
        settings.search.directions(settings.designs, output)


def _check_certificate(settings: Settings) -> None:
    if settings.counts_runs:
        _refuse(
            _CERTIFY,
            " holds for independent losses only, so ",
            setting("unit", "runs"),
            f" is refused. {_ONE_LOSS_A_RUN}",
        )
    proven = [each.quantity for each in settings.targets] if settings.search else settings.judged
    unprovable = [each.name for each in proven if not is_certifiable(each.measure)]
    if unprovable or not settings.judged:
        name = unprovable[0] if unprovable else settings.measure_name
        _refuse(
            _CERTIFY,
            " needs ",
            Phrase("TailProbability or VaR", "a prob: or var: risk"),
            f", and cannot prove a bound on the {name}. An average has no distribution-free upper bound, since one "
            "unseen loss can be of any size.",
        )
    if settings.confidence is None:
        _refuse(_CERTIFY, " needs the level to certify at, such as ", setting("confidence", 0.95), ".")
