using Brote.Models;
using Brote.Reproduction;

namespace Brote.Tests.Language;

public class LanguageTests
{
    [Theory]
    [InlineData("-2^2 + 2^3^2", 508)]
    [InlineData("8 / 4 / 2 - 1 - 1", -1)]
    [InlineData("2^-1 + 1e-1 + .4 + 1_000", 1001)]
    [InlineData("(1 < 2) + (2 <= 2) + (1 == 2) + (1 != 2) + (3 > 2 > 1)", 4)]
    [InlineData("if(t > 1, min(5, 2, 9), max(1, 7))", 2)]
    [InlineData("floor(0.7 * 90) + abs(-1) + sqrt(4) + log(exp(1)) + cos(pi) + sin(0)", 66)]
    [InlineData("2020-03-14", 13)]
    [InlineData("step(2, 1, 5) + ramp(2020-03-02, 5, 0, 8)", 7)]
    [InlineData("sum(a in age, size[a] * a) + size[old] + sum(a in age, b in age, a == b)", 72)]
    [InlineData("β * (1 +\n  2  # a comment\n)", 1.5)]
    public void Expressions_mean_what_they_do_on_paper(string expression, double atTimeTwo) =>
        Close(
            atTimeTwo,
            Model
                .Parse(
                    $"""
                    observe x = {expression}
                    time day from 2020-03-01
                    group age = young, old
                    param size[age] = [10, 20]
                    param β = 0.5
                    compartment S = 1
                    """
                )
                .Run(2)["x"][2],
            1e-12
        );

    [Fact]
    public void All_errors_come_together_with_place_caret_and_advice() =>
        Refused(
            () =>
                Model.Parse(
                    """
                    param beta = 0.3
                    param gamma ~ gama(1, 10)
                    compartment S = 99
                    compartment I = (1 +
                    flow infection: S -> Y at bta * S * I
                    compartmnt R = 0
                    flow recovery: I -> R at 2 I
                    """
                ),
            "model:2:15: There is no distribution 'gama'. Did you mean 'gamma'?",
            "model:4:17: This '(' is never closed",
            "model:5:22: There is no compartment 'Y'",
            "model:5:27: 'bta' is not defined. Did you mean 'beta'?\n    flow infection: S -> Y at bta * S * I\n                              ^^^",
            "model:6:1: A statement cannot begin with 'compartmnt'. Did you mean 'compartment'?",
            "model:7:28:",
            "To multiply"
        );

    [Theory]
    [InlineData("let a = b\nlet b = a", "a → b → a")]
    [InlineData("param S = 1", "already a")]
    [InlineData("param p = t", "'let'")]
    [InlineData("param p ~ normal(0, -1)", "sd must be positive")]
    [InlineData("param p = 3 ~ uniform(0, 1)", "outside this prior")]
    [InlineData("param p ~ normal(q, 1)\nparam q ~ normal(p, 1)", "depends on itself")]
    [InlineData("param p ~ poisson(2)", "cannot be a prior")]
    [InlineData("param p ~ gamma(1)", "'rate' is missing")]
    [InlineData("param p = 2020-03-01", "time day from")]
    [InlineData("compartment X = -5", "starts at -5")]
    [InlineData("flow f: S -> at new(recovery)", "belongs in 'observe'")]
    [InlineData("flow f: S -> at recovery", "is a flow")]
    [InlineData("flow f: S -> at contacts(S * I)", "weighted sum")]
    [InlineData("flow f: S -> at S share 2", "from 0 to 1")]
    [InlineData("flow f: S -> after erlang(2.5, 1)", "whole number")]
    [InlineData("group g = a, b\nparam p[g] = [1, 2, 3]", "list of 2, not 3")]
    [InlineData("group g = a, b\nparam p[g] = 1\nlet x = p", "indexed by g")]
    [InlineData("group g = 1..3\nparam p[g] = 1\nlet x[i in g] = p[i + 1]", "no member '4'")]
    [InlineData("engine gilespie", "Did you mean 'gillespie'")]
    [InlineData("engine fractional(order = 1.5)", "at most 1")]
    [InlineData("time month", "hour, day, week or year")]
    [InlineData("param p = 0,5", "decimal point")]
    public void A_mistake_gets_its_cause(string lines, string cause) => Refused(() => Model.Parse(Quick.Sir + lines), "model:1", cause);

    [Fact]
    public void An_engine_refuses_what_it_cannot_run_with_the_rewrite()
    {
        Refused(() => Model.Parse(Quick.Sir.Replace("at gamma * I", "after fixed(4)")).Run(1), "model:9:", "erlang(50, 12.5)");
        Refused(
            () => Model.Parse(Quick.Sir.Replace("contacts(I)", "I / N")).WithEngine("network(poisson(5))").Run(1),
            "model:8:",
            "beta * S * contacts(I)"
        );
        Refused(() => Model.Parse(Quick.Sir + "flow birth: -> S at 1").WithEngine("network(complete)").Run(1), "nobody can enter");
    }

    [Fact]
    public void Limits_give_a_refusal_and_no_crash()
    {
        Refused(() => Model.Parse($"compartment S = {new string('(', 100_000)}1"), "nested more than 200");
        Refused(
            () =>
                Model.Parse(
                    "compartment S = 1\nlet a0 = S\n"
                        + string.Concat(Enumerable.Range(1, 5000).Reverse().Select(i => $"let a{i} = a{i - 1} * S\n"))
                ),
            "operations deep"
        );
        Refused(() => Model.Parse("group g = 1..9999\ncompartment S[g, g] = 1"), "elements, the limit");
        Refused(() => Model.Parse(new string(' ', 5 << 20)), "the limit");
        Close(20_000, Model.Parse($"compartment S = 1\nobserve x = {string.Join('+', Enumerable.Repeat("S", 20_000))}").Run(1)["x"][0], 0);
    }

    [Theory]
    [InlineData("param p ~ normal(0, 1) in (0, inf)", 0.67448975)]
    [InlineData("param p ~ lognormal(mean = 2, sd = 2)", 1.41421356)]
    [InlineData("param p ~ gamma(rate = 10, shape = 1)", 0.06931472)]
    [InlineData("param p ~ weibull(mean = 3, sd = 3)", 2.07944154)]
    [InlineData("param p ~ beta(mean = 0.5, sd = 0.1)", 0.5)]
    [InlineData("param p ~ normal(2 * q, 1)\nparam q ~ uniform(1, 2)", 3)]
    public void Simulation_uses_the_priors_median(string lines, double median) =>
        Close(median, Model.Parse($"{lines}\ncompartment S = p").Run(1)["S"][0], 1e-7);

    [Fact]
    public void Setting_a_parameter_fixes_it_and_may_use_its_own_value()
    {
        var model = Model.Parse("group g = a, b\nparam p[g] = [1, 2] ~ normal(0, 9)\ncompartment S[i in g] = p[i]");
        Assert.Equal(["p[a]"], model.With("p[b]", 7).Parameters);
        Assert.Equal(6, model.With("p", "3 * p").Run(1)["S[b]"][0]);
        Refused(() => model.With("q", 1), "no parameter 'q'");
    }

    [Fact]
    public void A_table_is_matched_by_its_labels_and_found_beside_the_model()
    {
        using var scratch = new Scratch();
        scratch.Write("c.csv", ";old;young\nold;4,5;3\nyoung;2;1\n");
        var model = Model.Load(
            scratch.Write(
                "m.epi",
                "group age = young, old\nparam C[age, age] = table(\"c.csv\")\ncompartment S[i in age, j in age] = C[i, j]"
            )
        );
        Assert.Equal([1, 2, 3, 4.5], model.Compartments.Select(name => model.Run(1)[name][0]));
        Refused(
            () => Model.Parse("group age = 1..3\nparam C[age, age] = table(\"c.csv\")\ncompartment S = 1", scratch.Folder),
            "needs 3 by 3"
        );
    }

    [Theory]
    [InlineData("flow waning: R -> S at 0.01 * R\nflow import: S -> I at 0.001 * S", "I")]
    [InlineData("compartment V = 0\nflow scare: S -> V at S * contacts(I)\nflow birth: -> S at 0.01 * (S + I + R)", "I")]
    [InlineData("compartment E = 0\nflow slow: S -> E at S * I / (S + E + I + R)\nflow onset: E -> I after erlang(3, 1)", "I,E")]
    [InlineData("compartment W = 0\nflow shed: -> W at I\nflow decay: W -> at W\nflow drink: S -> I at S * W / (W + 1e6)", "I,W")]
    [InlineData("infected I, R", "I,R")]
    public void The_infected_are_worked_out_from_the_flows(string lines, string infected) =>
        Assert.Equal(infected, string.Join(',', new Analysis(Model.Parse(Quick.Sir + lines)).Infected));

    [Fact]
    public void Check_shows_the_equations() =>
        Mentions(Files.Model("boarding-school").Describe(), "dI/dt = beta * S * I / N - gamma * I", "S = 762", "in_bed ~ poisson(I)");
}
