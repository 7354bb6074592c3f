using Brote.Data;
using Brote.Engines.Network;
using Brote.Models;
using Brote.Networks;
using Brote.Numerics;
using CsCheck;

namespace Brote.Tests.Engines;

public class NetworkEngineTests
{
    [Theory]
    [InlineData("after fixed(2)", "final_size")]
    [InlineData("at 0.5 * I", "final_size_if_recovery_is_at_rate_0.5")]
    public void Final_sizes_are_those_of_enumeration(string recovery, string key) =>
        Distributed(
            Model
                .Parse(Files.Model("fixed-period").Text.Replace("after fixed(2)", recovery), Files.Example(""))
                .Finals("infection", 500, 100_000),
            NumbersIn(Files.Expected("fixed-period")[key])
        );

    [Fact]
    public void A_million_nodes_give_the_attack_rate_of_theory() =>
        Close(
            Files.Expected("sir-calibrated")["on_poisson_20"]["attack_rate"],
            Files.Model("sir-calibrated").WithEngine("network(poisson(20))").Run(400, 400)["R"][1] / 1e6,
            0,
            0.003
        );

    [Theory]
    [InlineData("flow infection: S -> I at b * S * contacts(I)\nflow recovery: I -> S at 0.3 * I")]
    [InlineData(
        "flow infection: S -> E at b * S * contacts(I + E / 2)\nflow onset: E -> I after gamma(2, 1)\nflow recovery: I -> R after weibull(2, 3)\nflow jab: S -> R at 0.05 * S"
    )]
    [InlineData("flow infection: S -> I at b * (1 + cos(t)) * step(4, 1, 0.3) * S * contacts(I)\nflow recovery: I -> R at 0.05 * t * I")]
    [InlineData(
        "flow infection: S -> I at b * S * contacts(I)\nflow stifling: I -> R at b * I * contacts(R + S / 2)\nflow again: R -> I at b / 4 * R * contacts(I)"
    )]
    public void A_complete_graph_agrees_with_Gillespie(string flows)
    {
        var model = Model.Parse($"param b = 0.9\ncompartment S = 37\ncompartment E = 0\ncompartment I = 3\ncompartment R = 0\n{flows}");
        var mixed = model.WithEngine("gillespie").Many(8, 20_000).ToList();
        var linked = model.With("b", 0.9 / 40).WithEngine("network(complete)").Many(8, 20_000, seed: 2).ToList();
        Assert.All(["I", "infection"], name => Alike(mixed.Select(run => run[name][1]), linked.Select(run => run[name][1])));
    }

    [Fact]
    public void Groups_on_a_complete_graph_agree_with_Gillespie()
    {
        var model = Model.Parse(Files.Model("risk-groups").Text).With("size", "[15, 25]").With("seeds", "[2, 0]");
        Alike(
            model.WithEngine("gillespie").Finals("S[low]", 20, 20_000),
            model.With("beta", 0.5 / 40).WithEngine("network(complete)").Finals("S[low]", 20, 20_000, seed: 2)
        );
    }

    [Fact]
    public void A_loop_changes_nothing()
    {
        string Output(string edges) =>
            Model
                .Parse(Quick.Sir)
                .With("I0", 1)
                .With("N", 2)
                .WithNetwork(Read(edges))
                .Csv(
                    new()
                    {
                        Until = 10,
                        Runs = 50,
                        Seed = 1,
                    }
                );
        Assert.Equal(Output("1 2\n"), Output("1 2\n1 1\n"));
        Warns(Read("1 2\n1 1\n").Warnings, "1 loop");
    }

    [Fact]
    public void Weights_scale_each_edge_and_named_first_cases_start_it()
    {
        var model = Model.Parse(Quick.Sir.Replace("at gamma * I", "after fixed(1)")).With("I0", 1).With("N", 3);
        var cases = model.WithNetwork(Read("from,to,weight\nhub,near,3\nhub,far,0.5\n", weighted: true), "hub").Cases(5, runs: 20_000);
        Assert.Equal(20_000, cases.Ids.Count(id => id == "hub"));
        Close(1 - Math.Exp(-1.8), cases.Ids.Count(id => id == "near") / 2e4, 0, 0.011);
        Close(1 - Math.Exp(-0.3), cases.Ids.Count(id => id == "far") / 2e4, 0, 0.013);
    }

    [Fact]
    public void The_sizes_of_model_and_network_must_agree()
    {
        Refused(() => Model.Parse(Quick.Sir).With("I0", 1).With("N", 2).WithNetwork(Read("1 2\n2 3\n")).Run(1), "3 nodes", "2 people");
        var simulation = new Simulating.Simulation(Model.Parse(Quick.Sir).WithNetwork(Read("1 2\n2 3\n")), new() { Until = 50, Seed = 1 });
        Assert.InRange(simulation.Run()["R"][^1], 9, 12);
        Warns(simulation.Warnings, "the other 997 have no contacts");
    }

    [Fact]
    public void The_calendar_gives_events_in_the_order_of_a_heap() =>
        Gen.Long.ForAll(seed =>
        {
            var rng = new Rng(seed);
            var calendar = new EventCalendar(16);
            var heap = new PriorityQueue<double, double>();
            var now = 0.0;
            calendar.Reset(0, Math.Exp(3 * rng.Normal()));
            for (var step = 0; step < 3000; step++)
            {
                for (var added = step < 1000 ? rng.Below(4) : 0; added > 0; added--)
                {
                    var time = now + rng.Pick(rng.Exponential(), 1, 0, 100 * rng.Uniform());
                    calendar.Add(new NodeEvent(time, 0, 0, 0, 0));
                    heap.Enqueue(time, time);
                }
                var limit = now + rng.Exponential();
                Assert.Equal(heap.TryPeek(out var first, out _) && first <= limit, calendar.TryTake(limit, out var item));
                if (heap.Count > 0 && first <= limit)
                    Assert.Equal(now = heap.Dequeue(), item.Time);
            }
        });

    private static Graph Read(string text, bool weighted = false) =>
        GraphFile.Read(InputFile.FromText("edges", text), new() { Weighted = weighted });
}
