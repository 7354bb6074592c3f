using Brote.Data;
using Brote.Models;
using Brote.Reproduction;

namespace Brote.Tests.Reproduction;

public class MisleadingFigureTests
{
    private static readonly GenerationTime FiveDays = GenerationTime.Parse("gamma(mean = 5, sd = 2)");

    [Fact]
    public void The_final_size_includes_the_wave_after_a_lockdown()
    {
        var model = Model.Parse(Quick.Sir.Replace("at beta", "at step(10, beta, step(300, 0.05, beta))"));
        Close(model.Run(3000, 3000)["infection"][1], new Analysis(model).FinalSize, 1e-4);
    }

    [Fact]
    public void Hosts_and_vectors_are_not_added_in_silence() =>
        Warns(
            new Analysis(
                Model.Parse(
                    Quick.Sir.Replace("contacts(I)", "V / N")
                        + "compartment M = 1e4\ncompartment V = 0\nflow bite: M -> V at 0.15 * M * I / N\nflow renewal: V -> M at 0.1 * V"
                )
            ).Warnings,
            "separate populations"
        );

    [Fact]
    public void A_share_that_strands_the_last_cases_is_pointed_out() =>
        Warns(
            new Analysis(Model.Parse(Quick.Sir.Replace("gamma * I", "gamma * I share 0.9")).WithEngine("binomial(step = 1)")).Warnings,
            "never leave"
        );

    [Fact]
    public void Steady_growth_is_measured_across_a_gap()
    {
        var cases = DataFile.Parse(
            Quick.Series(
                "cases",
                Enumerable.Range(0, 40).Select(day => day is >= 20 and < 30 ? double.NaN : Math.Round(100 * Math.Exp(0.1 * day)))
            )
        );
        var after = new RtEstimates(cases, FiveDays).Points.Single(point => point.End == 32);
        Close(Math.Pow(1 + 0.1 * 0.8, 6.25), after.R.Value, 0.01);
        Mentions(after.Note, "filled in");
    }

    [Fact]
    public void Maximum_likelihood_follows_a_falling_series() =>
        Close(
            Math.Pow(1 - 0.1 * 0.8, 6.25),
            R0Estimates
                .From(
                    DataFile.Parse(Quick.Series("cases", Enumerable.Range(0, 40).Select(day => Math.Round(1e4 * Math.Exp(-0.1 * day))))),
                    FiveDays
                )
                .MaximumLikelihood.Value,
            0.01
        );

    [Fact]
    public void The_limits_of_the_histogram_estimate_hold_the_truth()
    {
        var model = Model.Parse(Quick.Sir).With("N", 1e6).With("beta", 0.5).WithEngine("gillespie");
        var held = Enumerable
            .Range(1, 40)
            .Count(seed =>
            {
                using var list = new MemoryStream();
                model.Csv(
                    new()
                    {
                        Until = 27,
                        Every = 27,
                        Seed = seed,
                    },
                    list
                );
                return new Generations(LineListReader.Read(InputFile.FromBytes("cases.csv", list.ToArray()), new())).HistogramR0
                    is { Lower: < 2, Upper: > 2 };
            });
        Assert.InRange(held, 34, 40);
    }
}
