using Brote.Data;
using Brote.Numerics;

namespace Brote.Diagnostics;

/// <summary>Every convergence check on a set of draws, and the verdict.</summary>
public sealed class Convergence
{
    /// <summary>Judges the draws.</summary>
    /// <exception cref="InputException">No variable has draws that are all finite.</exception>
    public Convergence(Draws draws)
    {
        // Independent draws are judged as a chain, as they are when read from a file.
        if (!draws.AreChains)
            draws = new Draws([.. draws.Names], draws.Chains, [.. draws.Names.Select(draws.Column)]);
        Draws = draws;
        Variables = [.. draws.Variables.Select(name => new Diagnosis(draws, name))];
        var unjudged = draws.Variables.Where(name => !Lanes.AllFinite(draws.Column(name))).ToList();
        if (unjudged.Count == draws.Variables.Count)
            throw new InputException("Every variable has draws that are NaN or infinite, so there is nothing to judge.");
        var verdict = Verdict.Of(draws, draws.Variables.Except(unjudged), mustMove: false);
        Converged = verdict.Converged;
        Divergences = verdict.Divergences;
        List<string> warnings = [.. verdict.Faults, .. draws.Warnings];
        if (unjudged.Count > 0)
            warnings.Add(
                $"Some draws of {Text.List(unjudged)} are NaN or infinite, so they are left out of the verdict. More draws will not help: look at how they are computed."
            );
        Warnings = warnings;
    }

    /// <summary>Whether the chains agree and are long enough.</summary>
    public bool Converged { get; }

    /// <summary>The checks on each variable.</summary>
    public IReadOnlyList<Diagnosis> Variables { get; }

    /// <summary>What is wrong, and what to do about it.</summary>
    public IReadOnlyList<string> Warnings { get; }

    internal Draws Draws { get; }

    internal int Divergences { get; }

    /// <summary>What <c>brote diagnose --json</c> prints.</summary>
    public string ToJson() => Json.Write(new ConvergenceJson(this), DiagnosticsJsonContext.Default);
}
