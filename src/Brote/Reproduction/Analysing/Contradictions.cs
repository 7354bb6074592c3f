namespace Brote.Reproduction;

/// <summary>Figures of one model that cannot both be right. They come from separate computations, so each checks the other.</summary>
internal static class Contradictions
{
    private const double Slack = 1e-6;

    /// <summary>Why R0 cannot stand beside the other figures, or null if it can.</summary>
    public static string? OfR0(double r0, double? growthRate, Course? course, double firstCases)
    {
        if ((r0 < 1 - Slack && growthRate > 0) || (r0 > 1 + Slack && growthRate < 0))
            return "R0 and the growth rate disagree on whether the first cases multiply, so neither is given. Name the infected compartments with a line such as 'infected E, I'.";
        return r0 == 0 && (course?.FinalSize > Slack || course?.Peak > (1 + Slack) * firstCases)
            ? "R0 is undefined: the first cases infect nobody at t = 0, yet people are infected later. Transmission starts late, needs many cases, or comes from outside."
            : null;
    }

    /// <summary>Why the final size and peak cannot be right, or null if they can.</summary>
    /// <param name="course">The figures.</param>
    /// <param name="susceptible">The most infections that there can be.</param>
    /// <param name="people">The most people that there can be.</param>
    public static string? OfCourse(Course course, double susceptible, double people) =>
        // Stochastic engines round the first sizes, which can add a person.
        course.FinalSize
            > (1 + Slack) * Math.Ceiling(susceptible)
        || course.Peak > (1 + Slack) * Math.Ceiling(people)
        || course.FinalSize < 0
            ? "The flows give more infections than there are people, or fewer than none, so there is no final size or peak. 'brote simulate' shows where."
            : null;
}
