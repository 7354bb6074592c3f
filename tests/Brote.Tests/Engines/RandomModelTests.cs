using Brote.Models;
using Brote.Numerics;
using Brote.Simulating;
using CsCheck;

namespace Brote.Tests.Engines;

public class RandomModelTests
{
    [Theory]
    [InlineData("gillespie")]
    [InlineData("binomial(0.5)")]
    [InlineData("network(poisson(3))")]
    public void Counts_stay_whole_and_conserved_on_any_number_of_threads(string engine) =>
        Gen.Long.ForAll(
            seed =>
            {
                var model = Random(new Rng(seed), engine, acyclic: false);
                foreach (var run in model.Many(20, 5, every: 2))
                {
                    Assert.All(run.Variables.SelectMany(name => run[name]), value => Assert.True(value >= 0 && double.IsInteger(value)));
                    Assert.Single(run.Times.Select((_, row) => model.Compartments.Sum(name => run[name][row])).Distinct());
                }
                var options = new SimulationOptions
                {
                    Until = 10,
                    Runs = 40,
                    Seed = seed,
                };
                Assert.Equal(model.Csv(options with { Threads = 1 }), model.Csv(options with { Threads = 3 }));
            },
            40
        );

    [Theory]
    [InlineData("gillespie")]
    [InlineData("binomial(0.5)")]
    [InlineData("network(poisson(3))")]
    public void A_run_ends_once_nothing_more_can_happen(string engine) =>
        Gen.Long.ForAll(
            seed =>
            {
                var run = Random(new Rng(seed), engine, acyclic: true).Run(1e11, 5e10);
                Assert.All(run.Variables.Where(name => name[0] == 'f'), flow => Assert.Equal(0, run[flow][2]));
            },
            40
        );

    [Fact]
    public void A_sweep_repeats_the_same_runs_and_a_summary_describes_them()
    {
        var model = Model.Parse(Quick.Sir).WithEngine("gillespie");
        var options = new SimulationOptions
        {
            Until = 5,
            Runs = 101,
            Seed = 1,
        };
        var swept = model.Csv(options with { Sweep = ["beta=1/2,0.6"] }).Split('\n');
        Assert.Equal("beta,run,time,S,I,R,infection,recovery", swept[0]);
        Assert.Equal(
            model.Csv(options).Split('\n')[1..^1],
            swept.Where(line => line.StartsWith("0.6,", StringComparison.Ordinal)).Select(line => line[4..])
        );

        using var summary = new MemoryStream();
        new Simulation(model, options).WriteSummary(summary);
        var row = System
            .Text.Encoding.UTF8.GetString(summary.ToArray())
            .Split('\n')
            .Single(line => line.StartsWith("5,I,", StringComparison.Ordinal))
            .Split(',')[2..];
        var exact = Spread.Of(model.Finals("I", 5, 101));
        Assert.All(
            new[] { exact.Mean, exact.Sd, exact.Lower95, exact.Median, exact.Upper95 }.Zip(row),
            pair => Close(pair.First, Brote.Data.NumberText.Read(pair.Second).WithPoint, 1e-12)
        );
    }

    [Fact]
    public void A_long_run_is_streamed_in_pieces_with_every_row()
    {
        var lines = Model.Parse(Quick.Sir).Csv(new() { Until = 50, Every = 0.0001 }).Split('\n');
        Assert.Equal(500_003, lines.Length);
        Assert.StartsWith("1,0.0003,", lines[4], StringComparison.Ordinal);
    }

    private static Model Random(Rng rng, string engine, bool acyclic)
    {
        var count = 2 + rng.Below(4);
        var text = string.Concat(Enumerable.Range(0, count).Select(i => $"compartment C{i} = {Text.Exact(5 + 30 * rng.Uniform())}\n"));
        for (var flow = 0; flow < 6; flow++)
        {
            var from = rng.Below(acyclic ? count - 1 : count);
            var to = acyclic ? from + 1 + rng.Below(count - 1 - from) : (from + 1 + rng.Below(count - 1)) % count;
            string[] ways =
            [
                $"at 0.7 * C{from}",
                $"at 2 * C{from} * contacts(C{rng.Below(count)}) share 0.15",
                "after erlang(2, 1)",
                acyclic ? $"at step(3, 0, 1) * C{from}" : $"at (1 + sin(t)) * C{from}",
            ];
            var way =
                rng.Below(4) == 0 && engine[0] != 'b' ? "after lognormal(0, 1)"
                : rng.Below(5) == 0 && engine[0] != 'n' ? "at 7"
                : rng.Pick(ways);
            text += $"flow f{flow}: C{from} -> C{to} {way}\n";
        }
        return Model.Parse(text).WithEngine(engine);
    }
}
