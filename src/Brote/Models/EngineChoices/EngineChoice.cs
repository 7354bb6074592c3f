using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>An engine as a model chooses it: what it can do, and in each derived record its own options.</summary>
/// <param name="Text">As it was written.</param>
internal abstract record EngineChoice(string Text)
{
    private static readonly Dictionary<string, Func<EngineArguments, EngineChoice>> Binders = new()
    {
        ["ode"] = OdeChoice.Bind,
        ["fractional"] = FractionalChoice.Bind,
        ["gillespie"] = GillespieChoice.Bind,
        ["binomial"] = BinomialChoice.Bind,
        ["network"] = NetworkChoice.Bind,
    };

    public abstract string Name { get; }

    /// <summary>It gives one path, and so an exact likelihood.</summary>
    public abstract bool IsDeterministic { get; }

    /// <summary>It moves whole people in continuous time, so it can run waits of any shape and say who infected whom.</summary>
    public abstract bool FollowsIndividuals { get; }

    /// <summary>Its steps adapt to a tolerance, and end where a compartment runs out or a threshold is crossed.</summary>
    public abstract bool HasErrorControl { get; }

    /// <summary>Its rates of change depend on the whole past, so counts fade and an outbreak has no end.</summary>
    public abstract bool HasMemory { get; }

    /// <summary>Everybody meets everybody. Otherwise the state is that of each node, which is too large to copy for each particle.</summary>
    public abstract bool IsWellMixed { get; }

    /// <summary>If people move only at whole steps of time, the length of one.</summary>
    public abstract double? TimeStep { get; }

    /// <summary>The same choice with a change made to the expressions among its options.</summary>
    public virtual EngineChoice Map(Func<Expr, Expr> map) => this;

    /// <param name="call">The engine as written.</param>
    /// <param name="bind">Binds an expression of the model.</param>
    /// <param name="folder">What a network's path is relative to.</param>
    public static EngineChoice Bind(CallNode call, Func<Node, Expr> bind, string folder)
    {
        var name = call.Function.Text;
        return Binders.TryGetValue(name, out var binder)
            ? binder(new EngineArguments(call, bind, folder))
            : throw new ModelError(
                call.Function.Place,
                $"There is no engine {Brote.Text.Quote(name)}.{Brote.Text.Suggestion(name, Binders.Keys)} Choose {Brote.Text.List(Binders.Keys, Binders.Count, "or")}."
            );
    }
}
