using System.Text.Json.Nodes;
using Brote.Data;
using Brote.Distributions;
using Brote.Inference;
using Brote.Models;
using Brote.Numerics;
using Brote.Reproduction;

namespace Brote.Tests.Reproduction;

/// <summary>The analysis of models a little unlike the textbook's.</summary>
public class UnusualModelTests
{
    [Theory]
    [InlineData(1e-12)]
    [InlineData(1)]
    [InlineData(1e12)]
    public void R0_of_host_and_vector_holds_at_any_scale(double scale)
    {
        var text = File.ReadAllText(Files.Fault("mosquito-shares.epi"))
            .Replace("Sm = 1", "Sm = 1000 / M")
            .Replace("at 1 / 10", "at 100 / M");
        var analysis = new Analysis(Model.Parse(text).With("M", 1000 * scale));
        Close(Math.Sqrt(10), analysis.R0, 1e-9);
        Close((-0.35 + Math.Sqrt(0.15 * 0.15 + 1)) / 2, analysis.GrowthRate, 1e-9);
        Assert.InRange(analysis.FinalSize.Value, 990, 999);
    }

    [Theory]
    [InlineData(
        "group age = child, adult\nparam n[age] = [3999, 5999]\nparam w[age] = [0, 1]\ncompartment S[a in age] = n[a]\ncompartment I[age] = 1\ncompartment R[age] = 0\nflow f[a in age]: S[a] -> I[a] at 0.5 * S[a] * sum(b in age, w[b] * I[b]) / 1e4\nflow r[a in age]: I[a] -> R[a] at 0.2 * I[a]"
    )]
    [InlineData(
        "compartment Sc = 3999\ncompartment Sa = 5999\ncompartment Ic = 1\ncompartment Ia = 1\ncompartment R = 0\nflow c: Sc -> Ic at 0.5 * Sc * Ia / 1e4\nflow a: Sa -> Ia at 0.5 * Sa * Ia / 1e4\nflow rc: Ic -> R at 0.2 * Ic\nflow ra: Ia -> R at 0.2 * Ia"
    )]
    public void A_group_that_infects_nobody_is_not_immune(string text)
    {
        var analysis = new Analysis(Model.Parse(text));
        Close(1.5, analysis.R0, 1e-9);
        Assert.Null(analysis.R0WithoutImmunity);
        Close(5828.1, analysis.FinalSize, 1e-4);
        Close(631.3, analysis.Peak, 1e-3);
    }

    [Theory]
    [InlineData("if(Stock > 0, 10, 0)")]
    [InlineData("1e-5 * S * Stock")]
    public void A_stock_of_doses_is_not_people(string rate)
    {
        var analysis = new Analysis(
            Model.Parse(
                Quick.Sir + $"compartment V = 0\ncompartment Stock = 500\nflow dose: S -> V at {rate}\nflow use: Stock -> at {rate}"
            )
        );
        Close(2.4, analysis.R0, 1e-9);
        Assert.Null(analysis.R0WithoutImmunity);
    }

    [Fact]
    public void A_second_wave_decades_later_leaves_no_final_size()
    {
        const string Births =
            "param mu = 1 / 25000\nparam p = 0\nflow s: -> S at (1 - p) * mu * N\nflow r: -> R at p * mu * N\nflow ds: S -> at mu * S\nflow dr: R -> at mu * R";
        var model = Model.Parse(Quick.Sir + Births).With("beta", 1.25);
        Assert.Null(new Analysis(model.With("p", 0.6)).FinalSize);
        Assert.InRange(new Analysis(model.With("p", 0.9)).FinalSize.Value, 980, 990);
    }

    [Fact]
    public void Ross_and_Macdonalds_model_is_analysed_in_shares()
    {
        var analysis = new Analysis(
            Model.Parse(
                "compartment x = 0.001\ncompartment z = 0\nflow bite: -> x at 0.3 * z * (1 - x)\nflow heal: x -> at 0.01 * x\nflow feed: -> z at 0.15 * x * (1 - z)\nflow die: z -> at 0.1 * z"
            )
        );
        Close(Math.Sqrt(45), analysis.R0, 1e-9);
        Assert.Null(analysis.OutbreakProbability);
    }

    [Fact]
    public void A_cycle_of_three_kinds_of_host_has_the_geometric_mean_as_its_radius() =>
        Close(Math.Cbrt(24), Dense.SpectralRadius([0, 2e-150, 0, 0, 0, 3e200, 4e-50, 0, 0], 3), 1e-12);

    [Theory]
    [InlineData("tally", 8917.9)]
    [InlineData("asymptomatic", 8780.4)]
    [InlineData("at-threshold", 2825.1)]
    [InlineData("many-stages", 8863.6)]
    public void The_final_size_is_right(string name, double size) => Close(size, Analyse(name).FinalSize, 2e-5);

    [Theory]
    [InlineData("compartment C = 0\nflow c: -> C at beta * S * contacts(I)", "")]
    [InlineData("compartment W = 9e9\nflow in: -> W at 1e6 * I\nflow out: W -> at 0.1 * W", "")]
    [InlineData("compartment doses = 0\nflow given: -> doses at 50", "")]
    [InlineData("compartment visitors = 500\npopulation S, I, R", "")]
    [InlineData("compartment V = 0\nflow born: -> V at 2\nflow died: V -> at 0.01 * V", ", V")]
    public void Only_people_are_in_the_population(string more, string alsoPeople)
    {
        var model = Model.Parse(Quick.Sir + more);
        Assert.Equal($"S, I, R{alsoPeople}", string.Join(", ", model.PopulationNames()));
        if (alsoPeople.Length == 0)
            Close(Model.Parse(Quick.Sir).Run(30)["I"][^1], model.Run(30)["I"][^1], 1e-7);
    }

    [Fact]
    public void Check_shows_the_population_and_the_word_stays_free()
    {
        Mentions(Model.Load(Files.Fault("tally.epi")).Describe(), "S, I and R: 10000 at t = 0", "Not counted as people: C");
        Close(2.4, new Analysis(Model.Parse(Quick.Sir.Replace("N", "population"))).R0, 1e-12);
    }

    [Theory]
    [InlineData("flow abortive: S -> R at 0.5 * beta * S * contacts(I)", true)]
    [InlineData("compartment V = 0\nflow ring: S -> V at 0.5 * beta * S * contacts(I)", false)]
    [InlineData("compartment H = 0\nflow a: S -> H at 0.5 * beta * S * contacts(I)\nflow b: H -> S at 0.1 * H", false)]
    [InlineData("flow campaign: S -> R at if(I > 50, 0.02, 0) * S", false)]
    public void A_flow_that_follows_infection_counts_only_if_it_is_infection(string more, bool counts)
    {
        var model = Model.Parse(Quick.Sir + more);
        var run = model.Run(2000, 2000);
        Close(run["infection"][1] + (counts ? run["abortive"][1] : 0), new Analysis(model).FinalSize, 1e-5);
    }

    [Theory]
    [InlineData("beta * S * contacts(I)", "beta * S * I^0.9 / N")]
    [InlineData("beta * S * contacts(I)", "beta * S * I^1.2 / N")]
    [InlineData("beta * S * contacts(I)", "beta * S * I * I / N")]
    [InlineData("beta * S * contacts(I)", "0.05 * S * (I > 1e-3)")]
    [InlineData("beta * S * contacts(I)", "beta * S * contacts(I) * (I > 1e-3)")]
    [InlineData("gamma * I", "if(I > 0, 20, 0)")]
    public void R0_is_withheld_where_it_is_undefined(string rate, string odd)
    {
        var analysis = new Analysis(Model.Parse(Quick.Sir.Replace(rate, odd)));
        Assert.Equal(double.NaN, analysis.R0);
        Assert.Null(JsonNode.Parse(analysis.ToJson())["R0"]);
        Assert.Null(analysis.HerdImmunity);
        Warns(analysis.Warnings, "R0 is undefined");
    }

    [Theory]
    [InlineData("if(I > 0, beta * S * I / N, 0)")]
    [InlineData("beta * S * I / N / (1 + (I / 100)^2)")]
    [InlineData("S * (1 - exp(-beta * I / N))")]
    public void A_rate_that_is_linear_for_few_cases_has_its_R0(string rate) =>
        Close(2.4, new Analysis(Model.Parse(Quick.Sir.Replace("beta * S * contacts(I)", rate))).R0, 1e-9);

    [Theory]
    [InlineData("", 1.5)]
    [InlineData("flow leak: V -> I at 0.25 * 0.5 * V * contacts(I)", 1.75)]
    public void Immunity_at_the_start_is_told_apart_from_R0(string more, double effective)
    {
        var analysis = new Analysis(Model.Parse(File.ReadAllText(Files.Fault("partly-immune.epi")) + more));
        Close(effective, analysis.R0, 1e-3);
        Close(2.5, analysis.R0WithoutImmunity, 1e-9);
        Close(0.6, analysis.HerdImmunity, 1e-9);
        Warns(analysis.Warnings, "effective number at the start");
    }

    [Theory]
    [InlineData("greenwood", 0.2, false)]
    [InlineData("reed-frost", 0.2, true)]
    public void A_chain_binomial_has_the_figures_of_its_steps(string name, double p, bool eachCaseCounts)
    {
        // The mean final size, by enumerating every chain.
        double Mean(int susceptible, int cases) =>
            cases == 0
                ? 0
                : Enumerable
                    .Range(1, susceptible)
                    .Sum(next =>
                        Math.Exp(
                            new Distribution(Family.Binomial, susceptible, 1 - Math.Pow(1 - p, eachCaseCounts ? cases : 1)).LogDensity(next)
                        ) * (next + Mean(susceptible - next, next))
                    );
        var analysis = new Analysis(Files.Model(name));
        Close(Mean(9, 1), analysis.FinalSize, 0, 0.02);
        Close(2, analysis.R0, 1e-12);
        Close(Math.Log(2), analysis.GrowthRate, 1e-12);
        Close(1 - analysis.OutbreakProbability.Value, Math.Exp(-2 * analysis.OutbreakProbability.Value), 1e-9);
    }

    [Fact]
    public void Exponential_steps_lengthen_the_stay_and_slow_the_growth()
    {
        var analysis = new Analysis(Model.Parse(Quick.Sir).With("N", 1e9).WithEngine("binomial(step = 2)"));
        Close(1.2 / (1 - Math.Exp(-0.5)), analysis.R0, 1e-6);
        Close(Math.Log(1.2 + Math.Exp(-0.5)) / 2, analysis.GrowthRate, 1e-6);
    }

    [Fact]
    public void Figures_that_contradict_each_other_are_caught()
    {
        Assert.NotNull(Contradictions.OfR0(0.5, 0.33, null, 1));
        Assert.NotNull(Contradictions.OfR0(0, -0.2, new Course(900, 300, 20), 1));
        Assert.Null(Contradictions.OfR0(0, -0.2, new Course(0, 1, 0), 1));
        Assert.NotNull(Contradictions.OfCourse(new Course(17.11, 8, 5), 17, 20));
        Assert.Null(Contradictions.OfCourse(new Course(170, 8, 5), double.PositiveInfinity, 20));
    }

    [Fact]
    public void A_fit_of_host_and_vector_reports_R0()
    {
        var text = File.ReadAllText(Files.Fault("mosquito-shares.epi")).Replace("M = 1000", "M = 1000 ~ lognormal(6.9, 0.01)");
        var model = Model.Parse(text + "observe y ~ poisson(new(infection))");
        var fit = Fit.Run(model, DataFile.Parse(Quick.Series("y", model.Run(30)["y"].Skip(1))), new() { Seed = 1 });
        Close(Math.Sqrt(10), fit.Analysis["R0"].Median, 0.02);
    }

    [Fact]
    public void Backward_generation_times_count_the_first_cases()
    {
        // With an exponential stay, the infectors at time t are the cases present, whose mean age has a closed form while growth is exponential.
        var theory = new GenerationTheory(Model.Parse(Quick.Sir).With("N", 1e9), 5, []);
        Assert.All([0.5, 1.5, 4], time => Close((1 - Math.Exp(-0.6 * time)) / 0.6, theory.Backward(time), 0.01));
    }

    [Fact]
    public void The_line_list_of_a_sweep_is_not_pooled()
    {
        using var list = new MemoryStream();
        Model
            .Parse(Quick.Sir)
            .WithEngine("gillespie")
            .Csv(
                new()
                {
                    Until = 50,
                    Seed = 1,
                    Sweep = ["beta=0.5,1"],
                },
                list
            );
        var file = InputFile.FromBytes("cases.csv", list.ToArray());
        Refused(() => LineListReader.Read(file, new()), "sweep", "--where 'beta=0.5'");
        Assert.True(LineListReader.Read(file, new() { Data = new() { Where = ["beta=1"] } }).Cases > 900);
    }

    private static Analysis Analyse(string name) => new(Model.Load(Files.Fault(name + ".epi")));
}
