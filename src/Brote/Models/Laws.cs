using Brote.Distributions;
using Brote.Language;
using Brote.Symbolic;

namespace Brote.Models;

/// <summary>Binds the distributions that a model names to their families.</summary>
internal static class Laws
{
    public static bool Knows(string name) => Family.All.Any(family => family.Name == name);

    public static Law Bind(CallNode call, LawUse use, Func<Node, Expr> bind)
    {
        var family = Find(call, use);
        var isByMoments = family.Moments.Length > 0 && call.Arguments.Any(argument => argument.Name?.Text is "mean" or "sd");
        Expr[] given = [.. Arguments.Match(call, isByMoments ? family.Moments : family.Arguments).Select(argument => bind(argument!))];
        if (isByMoments && given.Length > 1 && given.Any(moment => moment is { IsConstant: true, Value: not > 0 }))
            throw new ModelError(call.Place, "The mean and the sd must be positive.");
        var arguments = isByMoments ? family.FromMoments(given) : given;
        return family.FaultOf(arguments) is { } fault ? throw new ModelError(call.Place, fault) : new Law(family, arguments, call.Place);
    }

    /// <summary>The noise of an observation, kept between two bounds.</summary>
    public static Law Truncate(Law noise, Expr low, Expr high, Place bounds)
    {
        if (noise.Family is not ContinuousFamily whole)
            throw new ModelError(bounds, $"Only a continuous distribution can be truncated, and {noise.Family.Name} is for counts.");
        if (!low.IsConstant || !high.IsConstant || !(low.Value < high.Value))
            throw new ModelError(bounds, "The bounds of an observation must be fixed numbers, with the lower one first.");
        return noise with { Family = new TruncatedFamily(whole, low.Value, high.Value) };
    }

    /// <summary>Reads a waiting time given on its own, such as a generation time.</summary>
    public static Distribution ParseWait(string text, string flag)
    {
        var problems = new Problems();
        var call = Parser.ParseCall(new Source(flag, text), "a distribution");
        var binder = ExpressionBinder.WithoutModel();
        var wait = default(Distribution);
        problems.Try(() => wait = Bind(call, LawUse.Wait, node => binder.Bind(node, null)).At(new Evaluator([])));
        problems.ThrowIfAny();
        return wait.IsValid && wait.Mean > 0 && wait.Support.Low >= 0
            ? wait
            : throw call.Place.Error(wait.IsValid ? "The time must be positive." : wait.Fault());
    }

    private static Family Find(CallNode call, LawUse use)
    {
        var name = call.Function.Text;
        var allowed = Family.All.Where(family => family.Uses.HasFlag(use)).ToList();
        if (allowed.Find(family => family.Name == name) is { } found)
            return found;
        List<string> names = [.. allowed.Select(family => family.Name), .. use == LawUse.Prior ? JointPrior.Names : []];
        var role = use switch
        {
            LawUse.Prior => "a prior",
            LawUse.Noise => "an observation's noise",
            LawUse.Wait => "a waiting time",
            _ => throw new ArgumentOutOfRangeException(nameof(use)),
        };
        var start =
            Knows(name) || JointPrior.Names.Contains(name)
                ? $"'{name}' cannot be {role}."
                : $"There is no distribution {Text.Quote(name)}.{Text.Suggestion(name, names)}";
        throw new ModelError(call.Function.Place, $"{start} Choose {Text.List(names, 20, "or")}.");
    }
}
