// Exciters and governors, by Euler's rule. Their limits do not wind up.
#include <math.h>

#include "plant/internal.h"

// Several times any real ceiling. It keeps an unstable set of constants finite.
static const double MOST_FIELD_PU = 50.0;

static double limited(double value, double least, double most)
{
    return value < least ? least : value > most ? most : value;
}

static double saturation_at(const rr_exciter *exciter, double field)
{
    if (!exciter->quadratic)
        return exciter->saturation * exp(exciter->saturation_exponent * field);
    const double excess = field - exciter->saturation_start;
    return excess > 0.0 && field > 0.0 ? exciter->saturation * excess * excess / field : 0.0;
}

double rr_exciter_step(rr_exciter *exciter, double field, const double terminal[3])
{
    const double ab = terminal[0] - terminal[1], bc = terminal[1] - terminal[2];
    const double magnitude = (2.0 / 3.0) * sqrt(ab * ab + ab * bc + bc * bc);
    exciter->sensed += exciter->sensor_rate * (magnitude - exciter->sensed);

    const double change = field - exciter->lagged_field;
    exciter->lagged_field += exciter->feedback_rate * change;
    const double error =
        limited(exciter->reference - exciter->sensed - exciter->feedback_gain * change,
                exciter->least_error, exciter->most_error);
    exciter->lagged_error += exciter->lag_rate * (error - exciter->lagged_error);
    const double shaped = error + exciter->lagging_share * (exciter->lagged_error - error);
    exciter->regulator += exciter->regulator_rate * (exciter->gain * shaped - exciter->regulator);
    exciter->supply += exciter->supply_rate * (magnitude - exciter->supply);
    const double scale = exciter->bus_fed ? exciter->supply : 1.0;
    exciter->regulator = limited(exciter->regulator, scale * exciter->least, scale * exciter->most);

    const double saturation = saturation_at(exciter, fabs(field));
    const double drive = exciter->regulator - (exciter->self_excitation + saturation) * field;
    return limited(field + exciter->field_rate * drive, -MOST_FIELD_PU, MOST_FIELD_PU);
}

double rr_governor_step(rr_governor *governor, double slip_pu)
{
    const double demand = governor->reference - governor->gain * slip_pu;
    governor->valve += governor->valve_rate * (demand - governor->valve);
    governor->valve = limited(governor->valve, governor->least, governor->most);
    governor->reheater += governor->reheat_rate * (governor->valve - governor->reheater);
    return governor->reheater + governor->prompt_share * (governor->valve - governor->reheater);
}
