using System.Text;
using Brote.Models;
using Brote.Numerics;

namespace Brote.Tests.Reproduction;

/// <summary>A sound model drawn at random, which can be written again in other units or with a tally.</summary>
internal sealed record RandomEpidemic(int Seed)
{
    /// <summary>Every rate is multiplied by this.</summary>
    public double Speed { get; init; } = 1;

    /// <summary>Vectors and reservoirs are counted in units this much smaller.</summary>
    public double Scale { get; init; } = 1;

    public double FirstCases { get; init; } = 5;

    public bool HasTally { get; init; }

    public bool HasBirths => Seed % 5 == 4;

    public bool HasVectors => Seed % 3 == 1;

    public bool HasReservoir => Seed % 3 == 2;

    public Model Model => Model.Parse(ToString());

    public override string ToString()
    {
        var rng = new Rng(Seed);
        string Between(double low, double high) => Text.Exact(Math.Round(low + (high - low) * rng.Uniform(), 3));
        var groups = 1 + rng.Below(3);
        string Each(Func<string> value) => $"[{string.Join(", ", Enumerable.Range(0, groups).Select(_ => value()))}]";
        var text = new StringBuilder();
        void Add(string lines) => text.Append(lines).Append('\n');

        Add(
            $"""
            group g = 1..{groups}
            param k = {Text.Exact(Speed)}
            param size[g] = {Each(() => Between(2e3, 9e4))}
            param mix[g, g] = {Each(() => Each(() => Between(0.05, 0.9)))}
            compartment S[a in g] = size[a] - {Text.Exact(FirstCases)}
            compartment E[g] = 0
            compartment I[g] = {Text.Exact(FirstCases)}
            compartment A[g] = 0
            compartment R[g] = 0
            flow onset[a in g]: E[a] -> I[a] after erlang({1 + rng.Below(4)}, k * {Between(0.5, 2)})
            flow clearance[a in g]: A[a] -> R[a] at k * {Between(0.05, 0.5)} * A[a]
            """
        );
        Add(
            rng.Below(2) == 0
                ? $"flow recovery[a in g]: I[a] -> R[a] at k * {Between(0.1, 0.6)} * I[a]"
                : $"""
                flow fast[a in g]: I[a] -> R[a] after erlang(2, k * {Between(0.5, 1)}) chance 0.3
                flow slow[a in g]: I[a] -> R[a] after exponential(k * {Between(0.1, 0.4)}) chance 0.7
                """
        );

        var force = HasVectors ? $"{Between(0.1, 0.6)} * Im / unit / sum(b in g, size[b])" : "contacts(sum(b in g, mix[a, b] * I[b]))";
        if (HasVectors || HasReservoir)
            Add($"param unit = {Text.Exact(Scale)}");
        if (HasVectors)
        {
            Add(
                $"""
                compartment Sm = 2e5 * unit
                compartment Im = 0
                flow hatch: -> Sm at k * 2e4 * unit
                flow bite: Sm -> Im at k * Sm * contacts(sum(b in g, mix[1, b] * I[b]))
                flow die: Sm -> at k * 0.1 * Sm
                flow die_infected: Im -> at k * 0.1 * Im
                """
            );
        }
        if (HasReservoir)
        {
            force += $" + {Between(0, 0.1)} * W / unit / 1e5";
            Add(
                $"""
                compartment W = 0
                flow shedding: -> W at k * unit * sum(b in g, I[b])
                flow decay: W -> at k * {Between(0.1, 0.4)} * W
                """
            );
        }
        Add(
            $"""
            let force[a in g] = k * ({force})
            flow infection[a in g]: S[a] -> E[a] at 0.8 * force[a] * S[a]
            flow silent[a in g]: S[a] -> A[a] at 0.2 * force[a] * S[a]
            """
        );
        if (HasBirths)
        {
            Add("flow birth[a in g]: -> S[a] at k * 1e-3 * size[a]");
            foreach (var name in "SEIAR")
                Add($"flow death{name}[a in g]: {name}[a] -> at k * 1e-3 * {name}[a]");
        }
        if (HasTally)
            Add("compartment C = 0\nflow count: -> C at sum(a in g, force[a] * S[a])");
        return text.ToString();
    }
}
