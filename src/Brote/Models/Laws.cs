using Brote.Language;
using Brote.Numerics;
using Brote.Symbolic;

namespace Brote.Models;

internal enum LawUse
{
    Prior,
    Noise,
    Wait,
}

/// <summary>The distributions of the language: their names, arguments and where each may stand.</summary>
internal static class Laws
{
    private static readonly Dictionary<string, (Family Family, string[] Arguments, string Rule)> Signatures = new()
    {
        ["normal"] = (Family.Normal, ["mean", "sd"], "sd must be positive"),
        ["lognormal"] = (Family.LogNormal, ["meanlog", "sdlog"], "sdlog must be positive"),
        ["student_t"] = (Family.StudentT, ["df", "mean", "scale"], "df and scale must be positive"),
        ["gamma"] = (Family.Gamma, ["shape", "rate"], "shape and rate must be positive"),
        ["exponential"] = (Family.Exponential, ["rate"], "the rate must be positive"),
        ["weibull"] = (Family.Weibull, ["shape", "scale"], "shape and scale must be positive"),
        ["beta"] = (Family.Beta, ["a", "b"], "a and b must be positive, which needs sd² below mean × (1 − mean)"),
        ["uniform"] = (Family.Uniform, ["low", "high"], "low must be below high, and both finite"),
        ["poisson"] = (Family.Poisson, ["mean"], "the mean must not be negative"),
        ["negbinomial"] = (Family.NegBinomial, ["mean", "size"], "the mean must not be negative, and the size must be positive"),
        ["binomial"] = (Family.Binomial, ["n", "p"], "n must not be negative, and p must lie from 0 to 1"),
        ["erlang"] = (Family.Erlang, ["k", "rate"], "the rate must be positive"),
        ["fixed"] = (Family.Fixed, ["time"], "the time must be finite"),
    };

    public static bool Knows(string name) => Signatures.ContainsKey(name);

    public static string Name(Family family) => Signatures.First(entry => entry.Value.Family == family).Key;

    public static string Show(Distribution distribution)
    {
        var name = Name(distribution.Family);
        double[] values = [distribution.A, distribution.B, distribution.C];
        return $"{name}({string.Join(", ", Signatures[name].Arguments.Select((argument, index) => $"{argument} = {Text.Number(values[index])}"))})";
    }

    public static string Rule(Family family) => Signatures[Name(family)].Rule;

    public static string Fault(Distribution distribution) => $"{Show(distribution)} is not a distribution: {Rule(distribution.Family)}.";

    public static Law Bind(CallNode call, LawUse use, Func<Node, Expr> bind)
    {
        var name = call.Function.Text;
        var allowed = Signatures.Where(entry => Allows(use, entry.Value.Family)).Select(entry => entry.Key).ToList();
        if (!allowed.Contains(name))
        {
            var what = use switch
            {
                LawUse.Prior => "a prior",
                LawUse.Noise => "an observation's noise",
                _ => "a waiting time",
            };
            var start = Knows(name)
                ? $"'{name}' cannot be {what}."
                : $"There is no distribution {Text.Quote(name)}.{Text.Suggestion(name, allowed)}";
            throw new ModelError(call.Function.Place, $"{start} Choose {Text.List(allowed, 20, "or")}.");
        }
        var (family, names, _) = Signatures[name];
        var byMoments = call.Arguments.Any(argument => argument.Name?.Text is "mean" or "sd");
        if (byMoments && family is Family.Gamma or Family.LogNormal or Family.Weibull or Family.Beta)
        {
            var moments = Arguments.Match(call, ["mean", "sd"]).Select(argument => bind(argument!)).ToArray();
            if (moments.Any(moment => moment is { IsConstant: true, Value: not > 0 }))
                throw new ModelError(call.Place, "The mean and the sd must be positive.");
            return new Law(family, FromMoments(family, moments[0], moments[1]), call.Place);
        }
        if (byMoments && family == Family.Exponential)
            return new Law(family, [1 / bind(Arguments.Match(call, ["mean"])[0]!)], call.Place);

        var law = new Law(family, [.. Arguments.Match(call, names).Select(argument => bind(argument!))], call.Place);
        if (
            family == Family.Erlang
            && !(law.Args[0] is { IsConstant: true, Value: >= 1 and <= Limits.ErlangStages and var stages } && double.IsInteger(stages))
        )
            throw new ModelError(
                call.Place,
                $"In erlang(k, rate), k must be a fixed whole number from 1 to {Limits.ErlangStages}. For any other shape use gamma."
            );
        return law;
    }

    /// <summary>Reads a waiting time given on its own, such as a generation time.</summary>
    public static Distribution ParseWait(string text, string flag)
    {
        var source = new Source(flag, text);
        var problems = new Problems();
        var call = Parser.ParseCall(source, "a distribution");
        var binder = ExpressionBinder.WithoutModel();
        var wait = default(Distribution);
        problems.Try(() => wait = Bind(call, LawUse.Wait, node => binder.Bind(node, null)).At(new Evaluator([])));
        problems.ThrowIfAny();
        return wait.IsValid && wait.Mean > 0 && wait.Support.Low >= 0
            ? wait
            : throw call.Place.Error(wait.IsValid ? "The time must be positive." : Fault(wait));
    }

    private static bool Allows(LawUse use, Family family) =>
        use switch
        {
            LawUse.Prior => family <= Family.Uniform,
            LawUse.Noise => family <= Family.Binomial,
            _ => family
                is Family.Exponential
                    or Family.Erlang
                    or Family.Fixed
                    or Family.Gamma
                    or Family.LogNormal
                    or Family.Weibull
                    or Family.Uniform,
        };

    private static Expr[] FromMoments(Family family, Expr mean, Expr sd)
    {
        var variation = sd / mean;
        switch (family)
        {
            case Family.Gamma:
                return [1 / (variation * variation), mean / (sd * sd)];
            case Family.LogNormal:
                var logVariance = (variation * variation + 1).Apply(Op.Log);
                return [mean.Apply(Op.Log) - 0.5 * logVariance, logVariance.Apply(Op.Sqrt)];
            case Family.Weibull:
                var shape = variation.Apply(Op.WeibullShape);
                return [shape, mean / (1 / shape + 1).Apply(Op.LogGamma).Apply(Op.Exp)];
            default:
                var concentration = mean * (1 - mean) / (sd * sd) - 1;
                return [mean * concentration, (1 - mean) * concentration];
        }
    }
}
