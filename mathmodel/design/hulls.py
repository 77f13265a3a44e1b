"""Holds the published MMG coefficients of four hulls, all read at second hand.

KVLCC2: Yasukawa & Yoshimura (2015), J Mar Sci Technol 20, 37-52. KVLCC1 and the first KCS: Yoshimura, Ueno &
Tsukada (SIMMAN 2008). The second KCS and ONRT: public copies that name no paper; ONRT's may have been
identified from free runs. A hull without C1 has the exponential wake. R0 belongs to `friction_length`, which
is assumed for the first KCS.
"""

from mathmodel.design.parents import Parent

_TABLE = """
name                    KVLCC2     KVLCC1        KCS        KCS       ONRT
length                       7     2.9091        230     2.1905      3.147
beam                      1.27     0.5273       32.2     0.3067      0.384
draft                     0.46     0.1891       10.8     0.1029      0.112
mass                      3270     234.99   53371500       44.9       72.6
x_g                       0.25     0.1009     -3.404   -0.03242          0
water_density             1000       1000       1025       1000       1000
friction_length              7     2.9091          5     2.1905      3.147
speed                   1.1795       0.76      7.459      0.728      1.111
propeller_y                  -          -          -          -     0.0837
propeller_diameter       0.216     0.0896        7.9     0.0756     0.1066
rudder_area             0.0539   0.009278      45.28    0.00421      0.012
rudder_height            0.345     0.1436        9.9    0.09545       0.16
m_x                      0.022    0.01468    0.00627     0.0061    0.01307
m_y                      0.223     0.2243    0.15516     0.1521    0.10901
J_z                      0.011    0.01122    0.00927     0.0089    0.00789
R0                       0.022     0.0212     0.0167     0.0183    0.01915
Xvv                      -0.04    -0.0742    -0.0549    -0.0603   -0.08577
Xvr                      0.002    -0.0089   -0.04676    -0.0303   0.052212
Xrr                      0.011     0.0121     -0.012    -0.0162   -0.02126
Xvvvv                    0.771      1.051    -0.0417     -0.076          0
Yv                      -0.315    -0.2968    -0.2252    -0.2162   -0.30015
Yr                       0.083    0.06968    0.04607     0.0306   -0.08316
Yvvv                    -1.607      -1.62    -1.7179    -1.7028   -1.77272
Yvvr                     0.379     0.3616    -0.4832    -0.5658   0.261986
Yvrr                    -0.391    -0.3823    -0.8341    -0.8564   -0.79966
Yrrr                     0.008     0.0091     -0.005    -0.0105   0.173916
Nv                      -0.137    -0.1415    -0.1111    -0.1172   -0.09323
Nr                      -0.049     -0.049    -0.0465    -0.0443   -0.05494
Nvvv                     -0.03    -0.0025    -0.1752     -0.171   -0.53235
Nvvr                    -0.294    -0.2741    -0.6168    -0.5602   -0.62895
Nvrr                     0.055     0.0612    -0.0512      -0.02   -0.13897
Nrrr                    -0.013    -0.0111    -0.0387    -0.0369   -0.00446
k0                      0.2931      0.293     0.5228    0.50278    0.65047
k1                     -0.2753    -0.2748     -0.439   -0.29546   -0.27855
k2                     -0.1385    -0.1389    -0.0609   -0.18095   -0.07132
t_P                       0.22      0.189      0.207      0.178          0
w_P0                       0.4      0.421      0.355      0.353          0
x_P                      -0.48     -0.495    -0.4565      -0.48          0
C1                           2          -          2          -          -
C2_plus                    1.6          -          1          -          -
C2_minus                   1.1          -          1          -          -
f_alpha                  2.747      2.746      3.005     3.0081     2.1105
t_R                      0.387      0.151      0.258      0.441        0.3
a_H                      0.312      0.428      0.361      0.232       0.25
x_H                     -0.464     -0.407     -0.436     -0.711      -0.45
x_R                       -0.5       -0.5       -0.5       -0.5     -0.446
gamma_plus                0.64      0.605      0.492      0.412        0.7
gamma_minus              0.395      0.367      0.338      0.412        0.7
l_R                      -0.71     -0.687     -0.755     -0.774         -1
epsilon                   1.09      1.051      0.956        0.9          1
kappa                      0.5      0.529      0.633      0.713        0.6
"""
_NAMES, *_COLUMNS = zip(*(line.split() for line in _TABLE.strip().splitlines()), strict=True)
PUBLISHED = tuple(
    Parent(
        hull,
        {name: float(cell) for name, cell in zip(_NAMES[1:], cells, strict=True) if cell != "-"},
        captive=hull != "ONRT",
    )
    for hull, *cells in _COLUMNS
)
