using Brote.Models;
using Brote.Reproduction;
using Brote.Simulating;

namespace Brote.Tests.Reproduction;

/// <summary>What must hold of any sound model, tried on random ones with groups, branches, births, vectors, reservoirs and stages.</summary>
public class SelfConsistencyTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 15)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void The_analysis_agrees_with_simulation(int seed)
    {
        var epidemic = new RandomEpidemic(seed);
        var analysis = new Analysis(epidemic.Model);
        Assert.Empty(epidemic.Model.Mistakes);
        Assert.Equal(analysis.R0 > 1, analysis.GrowthRate > 0);

        // Over this span the cases change by a factor of e^25, and stay far too few to use anybody up.
        var span = 25 / Math.Abs(analysis.GrowthRate.Value);
        var early = Sum((epidemic with { FirstCases = analysis.R0 > 1 ? 1e-30 : 1e-6 }).Model.Run(2 * span, span), "I[");
        Close(analysis.GrowthRate.Value, Math.Log(early[2] / early[1]) / span, 2e-3);

        Close(Sum(epidemic.Model.Run(Math.Max(1, 2 * analysis.PeakTime ?? 3000), 0.05), "E[", "I[", "A[").Max(), analysis.Peak, 1e-4);
        var whole = epidemic.Model.Run(2e4, 500);
        if (epidemic.HasBirths && analysis.R0 > 1)
            Assert.Null(analysis.FinalSize);
        else
            Close(Sum(whole, "infection[", "silent[").Sum(), analysis.FinalSize, 1e-5);
        Assert.All(epidemic.Model.Compartments, name => Assert.True(whole[name].Min() >= 0, name));
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Units_and_tallies_change_nothing(int seed)
    {
        var epidemic = new RandomEpidemic(seed);
        var plain = new Analysis(epidemic.Model);
        var other = epidemic with { Speed = seed % 2 == 0 ? 365 : 1 / 24.0, Scale = seed % 4 < 2 ? 1e-9 : 1e9, HasTally = true };
        var changed = new Analysis(other.Model);
        Assert.Empty(other.Model.Mistakes);
        Close(plain.R0, changed.R0, 1e-9);
        Close(plain.GrowthRate.Value * other.Speed, changed.GrowthRate, 1e-9);
        Close(plain.Peak.Value, changed.Peak, 1e-6);
        Close(plain.PeakTime.Value / other.Speed, changed.PeakTime, 1e-3);
        Assert.Equal(plain.FinalSize is null, changed.FinalSize is null);
        Close(plain.FinalSize ?? 0, changed.FinalSize ?? 0, 1e-6);
    }

    [Theory]
    [InlineData(0, "3000")]
    [InlineData(1, "if(S[a] > 0, 3000, 0)")]
    [InlineData(2, "9000 * S[a] / sum(b in g, S[b])")]
    [InlineData(3, "if(I[1] > 6, 2500, 0)")]
    [InlineData(4, "step(3, 0, 4000)")]
    [InlineData(9, "50 * sqrt(S[a])")]
    [InlineData(14, "min(5 * S[a], 2000) + 100 * (1 + sin(t))")]
    public void No_campaign_takes_a_compartment_below_zero_or_makes_people(int seed, string doses)
    {
        var model = Model.Parse($"{new RandomEpidemic(seed)}compartment V[g] = 0\nflow dose[a in g]: S[a] -> V[a] at {doses}");
        var run = model.Run(200, 0.5);
        Assert.All(model.Compartments, name => Assert.True(run[name].Min() >= 0, name));
        var people = Sum(run, "S[", "E[", "I[", "A[", "R[", "V[");
        Close(people[0] + Sum(run, "birth[").Sum() - Sum(run, "death").Sum(), people[^1], 1e-9);
        Close(Sum(run, "dose[").Sum(), Sum(run, "V[")[^1], 1e-9);
    }

    private static double[] Sum(Trajectory run, params string[] prefixes)
    {
        var names = run.Variables.Where(name => prefixes.Any(prefix => name.StartsWith(prefix, StringComparison.Ordinal))).ToList();
        return [.. run.Times.Select((_, row) => names.Sum(name => run[name][row]))];
    }
}
