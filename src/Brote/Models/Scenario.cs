using Brote.Language;
using Brote.Models.Mistakes;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>A named change of parameters, written <c>NAME: p = EXPR, …</c>. On the right, names keep their fitted values.</summary>
internal sealed record Scenario(string Name, List<Assignment> Changes)
{
    public const string Baseline = "baseline";
    public const string SourceName = "--scenario";

    public static Scenario Parse(string text)
    {
        var colon = text.IndexOf(':');
        var name = colon < 0 ? "" : text[..colon].Trim();
        if (name.Length == 0 || name == Baseline)
            throw new InputException(
                $"--scenario {Text.Quote(text)} needs a name other than '{Baseline}' and a colon, as in \"reopen: beta2 = 1.3 * beta2\"."
            );
        return new Scenario(name, Parser.ParseAssignments(new Source(SourceName, text[(colon + 1)..].Trim())));
    }

    /// <summary>The bound model that is the baseline until a time and this scenario from then on.</summary>
    /// <param name="newBinder">Makes binders of the model that share one pool.</param>
    /// <param name="from">When the change takes effect.</param>
    /// <param name="movesFrom">The same for moves, which says whether one at that very time is changed.</param>
    public FlatModel Apply(Func<ModelBinder> newBinder, double from, double movesFrom)
    {
        var baseBinder = newBinder();
        var changedBinder = newBinder();
        var baseline = baseBinder.Bind();
        var newValue = false;
        baseBinder.Checked(() =>
        {
            foreach (var change in Changes)
            {
                foreach (var target in baseBinder.Definitions.Targets(change))
                {
                    var value = baseBinder.Definitions.Assigned(change, target.Symbol, target.Element);
                    var before = baseBinder.Definitions.ValueOf(target, change.Target.Place);
                    newValue |= value != before;
                    // A walk or a weekday pattern may be given another function of time.
                    if (!value.HasOnly(Uses.Fixed | (before.Uses & Uses.Time)))
                        throw new ModelError(
                            change.Value.Place,
                            "A scenario gives a parameter a new value, which cannot itself change over time."
                        );
                    changedBinder.Definitions.Change(target, value);
                }
            }
        });
        var changed = changedBinder.Bind();
        if ((changed.Engine as FractionalChoice)?.Order != (baseline.Engine as FractionalChoice)?.Order)
            throw new InputException($"Scenario {Text.Quote(Name)}: the fractional order cannot change part of the way.");

        if (DateMistakes.Find(changed).Except(DateMistakes.Find(baseline)).FirstOrDefault() is { } mistake)
            throw new InputException($"Scenario {Text.Quote(Name)}: {mistake.Message}");

        if (!baseline.Delays.Select(delay => delay.Flows[0]).SequenceEqual(changed.Delays.Select(delay => delay.Flows[0])))
            throw new InputException($"Scenario {Text.Quote(Name)}: which counts are delayed cannot change part of the way.");
        var pool = baseline.Pool;
        var anyChange = false;
        Expr From(Expr before, Expr after, Op comparison)
        {
            anyChange |= before != after;
            return Expr.If(pool.Constant(from).Apply(comparison, pool.Time), after, before);
        }

        Expr Rate(Expr before, Expr after) => From(before, after, Op.LessOrEqual);
        Law Blend(Law before, Law after, Op comparison) =>
            before.IsStaged && before.Args[0] != after.Args[0]
                ? throw new InputException($"Scenario {Text.Quote(Name)}: the number of Erlang stages cannot change part of the way.")
                : before with
                {
                    Args = [.. before.Args.Zip(after.Args, (a, b) => From(a, b, comparison))],
                };
        IEnumerable<Move> Split(Move before, Move after)
        {
            if (before.Expressions.SequenceEqual(after.Expressions))
                return [before];
            anyChange = true;
            return
            [
                before with
                {
                    Window = (double.NegativeInfinity, movesFrom),
                },
                after with
                {
                    Window = (movesFrom, double.PositiveInfinity),
                },
            ];
        }

        Delay Delayed(Delay before, Delay after)
        {
            anyChange |= !before.Law.IsSame(after.Law);
            return before.Law.IsSame(after.Law) ? before : before with { Later = (from, after.Law) };
        }

        DrawnStep Step(DrawnStep before, DrawnStep after)
        {
            anyChange |= before.Rule != after.Rule;
            return before.ActsFrom >= from ? before with { Rule = after.Rule } : before;
        }

        var blended = baseline with
        {
            Moves = [.. baseline.Moves.Zip(changed.Moves, Split).SelectMany(moves => moves)],
            Delays = [.. baseline.Delays.Zip(changed.Delays, Delayed)],
            DrawnSteps = [.. baseline.DrawnSteps.Zip(changed.DrawnSteps, Step)],
            Series = [.. baseline.Series, .. changed.Series],
            Lets = [.. baseline.Lets.Zip(changed.Lets, (a, b) => a.Varies ? a with { Value = Rate(a.Value, b.Value) } : a)],
            States = from <= 0 ? changed.States : baseline.States,
            Transitions =
            [
                .. baseline.Transitions.Zip(
                    changed.Transitions,
                    (a, b) =>
                        a with
                        {
                            Rate = Rate(a.Rate, b.Rate),
                            Share = a.Share is null ? null : Rate(a.Share, b.Share!),
                            Noise = a.Noise is null ? null : Rate(a.Noise, b.Noise!),
                            Chance = a.Chance is null ? null : Rate(a.Chance, b.Chance!),
                            Wait = a.Wait is null ? null : Blend(a.Wait, b.Wait!, Op.LessOrEqual),
                        }
                ),
            ],
            // A report made at the very time of the change still belongs to the past.
            Observations = [.. baseline.Observations.Zip(changed.Observations, (a, b) => a with { Law = Blend(a.Law, b.Law, Op.Less) })],
        };
        return anyChange || !blended.States.SequenceEqual(baseline.States) || !newValue
            ? blended
            : throw new InputException(
                $"Scenario {Text.Quote(Name)} changes no flow or observation. A parameter that only sets initial sizes needs --from 0; one that only shapes a prior has no effect after the fit."
            );
    }
}
